"""A method may ask for float32 data as they are. Everything else still computes in float64."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import softmax

import discrim
from discrim.api import command
from discrim.data import Rows, Schema
from discrim.models import Classifier, Evidence, GroupMoments

MET = []


@dataclass(frozen=True, eq=False)
class NearestRow(Classifier):
    name = "nearest_row"
    title = short_title = "Nearest row"
    display = ("notable",)
    needs_rows = keeps_rows = takes_float32 = True
    schema: Schema
    rows: Rows

    @classmethod
    def request(cls, data, varlist=None, **options):
        """A group's evidence falls with the distance to its nearest row."""
        return {}

    @classmethod
    def fit(cls, rows, schema, **options):
        return cls(schema, rows)

    def save(self, saved):
        saved.header["method"] = {}
        saved.arrays |= self.rows.arrays

    @classmethod
    def load(cls, saved, schema):
        return cls(schema, Rows.restored(saved, schema))

    @property
    def counts(self):
        return self.rows.counts(len(self.schema.groups))

    @property
    def moments(self):
        return GroupMoments.of(self.rows, len(self.schema.groups))

    def evidence(self, x, nearest=False):
        MET.append((self.rows, x.dtype))
        return Evidence(-np.asfortranarray(least_distances(x, self.rows.values, self.rows.codes)))


nearest_row = command(NearestRow.request)


def least_distances(new, x, y):
    return np.column_stack([cdist(new, x[y == code]).min(axis=1) for code in range(3)])


@pytest.fixture
def table():
    MET.clear()
    return (np.random.default_rng(0).normal(size=(90, 4)) + 1_000).astype(np.float32), np.arange(90) % 3


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, pd.DataFrame])
def test_fitting_and_predicting_widen_nothing(table, form):
    x, y = table
    model = nearest_row(form(x[:60]), group=y[:60])
    assert_allclose(model.predict(form(x), "pr"), softmax(-least_distances(x, x[:60], y[:60]), axis=1))
    assert_array_equal(model.estat.classtable().counts, 20 * np.eye(3))
    assert [(rows.values.dtype, dtype) for rows, dtype in MET] == [(np.float32, np.float32)] * 2
    assert all("x" not in vars(rows) and rows.values.flags.c_contiguous for rows, _ in MET)


def test_the_model_has_a_copy_of_its_own(table):
    x, y = table
    model, new = nearest_row(x, group=y), x.copy()
    x[:] = 0
    assert_array_equal(model.predict(new), y)


@pytest.mark.parametrize("other", [np.full(90, 0.1), np.arange(90, dtype=np.int32) + 2**24 + 1])
def test_one_wider_column_makes_all_float64(table, other):
    nearest_row(pd.DataFrame(table[0]).assign(other=other), group=table[1]).predict()
    assert_array_equal(MET[0][0].values, np.column_stack([table[0], other]), strict=True)


def test_gaps_are_left_out_and_infinity_is_refused(table):
    x, y = table
    x[7, 1] = np.nan
    nearest_row(x, group=y).predict()
    assert_array_equal(MET[0][0].values, np.delete(x, 7, axis=0), strict=True)
    x[7, 1] = np.inf
    with pytest.raises(discrim.DataError, match="'x2' is inf in row 8"):
        nearest_row(x, group=y)


def test_selection_and_saving_keep_the_values(table, tmp_path):
    x, y = table
    x[:, 2] += y
    model = nearest_row(x, group=y, select=discrim.Stepwise("forward", limit=1))
    model.save(tmp_path / "model")
    expected = softmax(-least_distances(x[:, [2]], x[:, [2]], y), axis=1)
    for one in (model, discrim.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_allclose(one.predict(x, "pr"), expected)
    assert (MET[0][0].values.dtype, MET[0][1]) == (np.float32, np.float32)


def test_the_rest_computes_in_float64(table):
    x, y = table
    wide = x.astype(np.float64)
    assert_array_equal(nearest_row(x, group=y).estat.boxm().M, discrim.lda(wide, group=y).estat.boxm().M)
    assert_array_equal(*(discrim.qda(one, group=y).predict(one, "pr") for one in (x, wide)))

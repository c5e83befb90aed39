"""estat loadings, structure, grmeans and classfunctions."""

import numpy as np

from discrim.estat._commands import Commands, asked
from discrim.models import Priors
from discrim.report import GENERAL, Result, Table, check_format


class CanonicalCommands(Commands):
    def loadings(
        self,
        *,
        standardized: bool = False,
        totalstandardized: bool = False,
        unstandardized: bool = False,
        all: bool = False,
        format: str = GENERAL,
    ) -> Result:
        """The coefficients of the canonical discriminant functions, after lda.

        Each function's sign makes its largest standardized coefficient positive.

        Parameters
        ----------
        standardized : bool
            For variables scaled by their pooled within-group standard deviation. The default.
        totalstandardized : bool
            For variables scaled by their overall standard deviation.
        unstandardized : bool
            For the variables as they are, with a last row of constants.
        all : bool
        format : str

        Returns
        -------
        Result
            Those asked for of ``L_std``, ``L_totalstd`` and ``L_unstd``: variables by functions.
        """
        canonical, spec = self._linear("estat loadings").canonical, check_format("format", format)
        kinds = {
            "L_unstd": ("Canonical", canonical.unstandardized),
            "L_std": ("Standardized canonical", canonical.standardized),
            "L_totalstd": ("Total-sample standardized canonical", canonical.total_standardized),
        }
        flags = {"L_unstd": unstandardized, "L_std": standardized, "L_totalstd": totalstandardized}
        tables, stored = [], {}
        for name in asked(flags, all, "L_std"):
            kind, stored[name] = kinds[name]
            rows = [*self._variables, "_cons"][: len(stored[name])]
            title = f"{kind} discriminant function coefficients"
            tables.append(Table.of_matrix(title, stored[name], rows, canonical.names, spec))
        return Result(tables, stored)

    def structure(self, *, format: str = GENERAL) -> Result:
        """The pooled within-group correlation of each variable with each discriminant function, after lda.

        Returns
        -------
        Result
            ``canstruct``: variables by functions.
        """
        canonical, spec = self._linear("estat structure").canonical, check_format("format", format)
        table = Table.of_matrix(
            "Canonical structure", canonical.structure, self._variables, canonical.names, spec
        )
        return Result([table], {"canstruct": canonical.structure})

    def grmeans(
        self,
        *,
        raw: bool = False,
        totalstd: bool = False,
        withinstd: bool = False,
        canonical: bool = False,
        all: bool = False,
        format: str = GENERAL,
    ) -> Result:
        """The groups' means, after lda.

        Parameters
        ----------
        raw : bool
            Of the variables as they are. The default.
        totalstd, withinstd : bool
            Less the grand mean, over the total or the pooled within-group standard deviation.
        canonical : bool
            Of the discriminant scores.
        all : bool
        format : str

        Returns
        -------
        Result
            Those asked for of ``means``, ``stdmeans`` and ``wstdmeans`` (variables by groups), and
            ``cmeans`` (groups by functions).
        """
        linear, spec = self._linear("estat grmeans"), check_format("format", format)
        moments, functions = linear.moments, linear.canonical
        centred = moments.means - moments.grand_mean
        kinds = {
            "means": ("Group means", moments.means),
            "stdmeans": (
                "Total-sample standardized group means",
                centred / np.sqrt(np.diag(moments.total) / (moments.n - 1)),
            ),
            "wstdmeans": (
                "Pooled within-group standardized group means",
                centred / np.sqrt(np.diag(moments.within) / moments.df_within),
            ),
        }
        flags = {"means": raw, "stdmeans": totalstd, "wstdmeans": withinstd, "cmeans": canonical}
        tables, stored = [], {}
        for name in asked(flags, all, "means"):
            if name == "cmeans":
                title, stored[name] = "Group means on canonical variables", functions.means
                table = Table.of_matrix(
                    title, stored[name], self._groups, functions.names, spec, corner=self._group_name
                )
            else:
                title, stored[name] = kinds[name][0], kinds[name][1].T
                table = Table.of_matrix(
                    title, stored[name], self._variables, self._groups, spec, span=self._group_name
                )
            tables.append(table)
        return Result(tables, stored)

    def classfunctions(
        self,
        *,
        adjustequal: bool = False,
        priors: Priors | None = None,
        nopriors: bool = False,
        format: str = GENERAL,
    ) -> Result:
        """The linear classification functions, after lda. The largest gives a row's group.

        Parameters
        ----------
        adjustequal : bool
            Add the log of the prior to the constants even if the priors are equal.
        priors : optional
            In place of the fit's.
        nopriors : bool
            Leave the priors out of the printed table.
        format : str

        Returns
        -------
        Result
            ``C``, a column for each group with the constant last, and ``priors``.
        """
        linear, spec = self._linear("estat classfunctions"), check_format("format", format)
        used = self._fit.rule_with({"priors": priors}).priors
        functions = linear.functions(used, adjustequal)
        rows = [*self._variables, "_cons"] + ["Priors"] * (not nopriors)
        table = Table.of_matrix(
            "Classification functions", np.vstack([functions, used])[: len(rows)], rows, self._groups, spec,
            span=self._group_name, rules=(len(functions),),
        )  # fmt: skip
        return Result([table], {"C": functions, "priors": used})

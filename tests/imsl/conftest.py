from contextlib import suppress

import pytest

from discrim import OptionError, imsl


@pytest.fixture
def no_analysis_left_open():
    """A test that fails between DSCRM's stages must not fail the next one."""
    yield
    with suppress(OptionError):
        imsl.dscrm(None, 2, ido=6)

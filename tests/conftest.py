import os
from pathlib import Path

import pytest


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """The whole suite uses every core. Tests that are named run in this process, unless -n gives a number."""
    from joblib import cpu_count  # which heeds a container's limit

    return 0 if config.args_source is pytest.Config.ArgsSource.ARGS else cpu_count()


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which cannot be shipped."""
    folder = os.environ.get("HYDROPYOMO_DATA")
    if not folder:
        pytest.skip("needs real data: set HYDROPYOMO_DATA (see docs/contributing.md)")
    return Path(folder).resolve()


def refuse_skip(report):
    """CI sets HYDROPYOMO_NO_SKIPS, so that a missing solver or data set cannot pass for success."""
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("HYDROPYOMO_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return refuse_skip((yield))

import pandas as pd
import pytest

import hydropyomo as hp


@pytest.fixture(scope="session")
def outlook():
    """From July, with a forecast of two members and the gas plant out in August and September."""
    instance = hp.load("tutorial", overrides={"training.iterations": 4})
    rows = [(member, month, 15 * member**2, 8 * member) for member in (1, 2) for month in (7, 8)]
    return hp.outlook(
        instance.with_changes({"thermal.gas.max_mw@8:9": 0}),
        hp.train(instance),
        stage="2027-07-05",
        storage="40%",
        forecast=pd.DataFrame(rows, columns=["member", "month", "upper", "lower"]),
        paths=20,
    )

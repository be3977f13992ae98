"""The policies in fixtures/stored-2, and the figures by which each is known to decide as it did."""

import hydropyomo as hp

FEW = {"training.iterations": 6, "training.forward_paths": 4}
POLICIES = {  # the instance's folder, its overrides, and its model files
    "auto": ("system", FEW, ()),
    "cuts": ("system", FEW | {"training.value_function": "cuts", "risk.weight": 0.3}, ()),
    "quadratic": ("system", {"training.value_function": "quadratic", "hydrology.method": "kmeans"}, ()),
    "spline": ("system", {"training.value_function": "spline", "training.reservoir_knots": 1}, ()),
    "tank": ("system", FEW, ("system/tank.py",)),
    "cycle": ("cycle", FEW | {"training.iterations": 12}, ()),
    "producer": ("producer", FEW, ()),
}
TODAYS = [(1, "30%", 0.5), (2, "80%", 1.5), (3, "15%", 0.2)]  # the stage, the lakes, and how wet it is
USUAL = {"upper": 80, "lower": 20, "spot": 55}


def figures(instance, policy, models):
    found = {}
    for stage, storage, wet in TODAYS:
        inflows = {name: wet * USUAL[name] for name in instance.series}
        today = hp.decide(instance, policy, stage=stage, storage=storage, inflows=inflows, models=models)
        costs = today["summary"][["state", "operating_cost", "penalty", "future_cost"]]
        found[f"costs in stage {stage}"] = costs.iloc[0].tolist()
        found[f"storage after stage {stage}"] = today["reservoirs"]["storage_end"].tolist()
    values = hp.water_values(instance, policy, levels=3, models=models)
    found["water values"] = values.query("reservoir == 'upper' and stage <= 3")["water_value"].tolist()
    for name, paths in (("replayed", {"replay": (1991, 1993)}), ("sampled", {"paths": 3})):
        result = hp.simulate(instance, policy, models=models, baselines=(), **paths)
        found[f"{name} costs"] = result.costs["trained"].tolist()
    return found

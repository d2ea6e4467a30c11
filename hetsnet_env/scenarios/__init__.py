from hetsnet_env.scenarios.base import Scenario
from hetsnet_env.scenarios.paper import Paper, PaperIID
ScenarioLike = str
def make_scenario(scenario=None, **o):
    if isinstance(scenario, Scenario): return scenario
    return {"paper": Paper, "paper-iid": PaperIID}[scenario or "paper"].from_options(o)

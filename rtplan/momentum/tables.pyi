from rtplan.model.scenario import Scenario

MOST_GRIP: float

def easy_angular_momentum(scenario: Scenario) -> float: ...

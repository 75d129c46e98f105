"""What is wrong with imported duties, for a reader to lay at the right row."""

from turnback.railway import Scenario, Situation, Violation, check


def first_fault(scenario: Scenario) -> tuple[Violation, str] | None:
    """With its words. One duty's own fault comes first, as it often leaves a trip with no driver too."""
    violations = check(Situation.before_events(scenario), scenario.plan).violations
    if not violations:
        return None
    first = next((each for each in violations if each.duty_id), violations[0])
    count = f" The duties have {len(violations):,} violations in all." * (len(violations) > 1)
    return first, first.message + count

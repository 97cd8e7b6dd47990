"""The checks of a method. Each file has one, `check(trials)`, which gives its outcome."""

from seizurebench.audit.method_checks import earlier_fold, order, other_examples, repeatable
from seizurebench.audit.report import Outcome
from seizurebench.audit.trials import Trials

CHECKS = ("test-examples", "test-order", "earlier-fold", "repeatable")


def check_method(trials: Trials) -> list[Outcome]:
    return [module.check(trials) for module in (other_examples, order, earlier_fold, repeatable)]

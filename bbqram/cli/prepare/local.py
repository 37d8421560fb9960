"""The task in this process."""

from bbqram.cli.arguments import source_of
from bbqram.cli.execution import ended_at_once_by_signals
from bbqram.cli.prepare.task import Report, Task
from bbqram.library.preparation import prepare


def run_locally(task: Task) -> Report:
    with ended_at_once_by_signals():
        options = task.upload_options | task.job_options | task.machine_options
        run = prepare(source_of(task.file), best=task.best, **options)
        cost = run.fault_tolerant(task.epsilon)
    task.save(run.statevector, run.sparse_statevector, run.save_circuit, cost.epsilon)
    bill = task.bill(lambda: run.physical(epsilon=cost.epsilon))
    return Report(run.matrix, run.result, run.resources, cost, bill, run.counts, run.trace, run.plan_item, run.words)

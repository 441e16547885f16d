"""A pytest plugin: how nbval starts each chapter's kernel.

Imports are most of a short chapter's time. So, where the system can fork, a kernel starts as a copy
of a process that has made the slow ones and nothing else. `make book` starts its kernels afresh.
"""

import gc
import multiprocessing
import os
import tempfile
import threading
from functools import partial

import pytest

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
PROCESSES = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
SLOW_IMPORTS = ["ipykernel.kernelapp", "matplotlib.pyplot", "pandas", "emcee", "sympy"]
SLOW_IMPORTS += ["scipy.integrate", "scipy.optimize", "scipy.stats", "pytest"]


def _end_with_pytest():
    multiprocessing.parent_process().join()
    os._exit(1)


def _be_a_kernel(arguments, folder, environment):
    import matplotlib.pyplot as plt
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()  # Jupyter stops a kernel by its process group.
    threading.Thread(target=_end_with_pytest, daemon=True).start()
    os.chdir(folder)
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    gc.freeze()
    gc.set_threshold(100_000)
    # The kernel's own way to choose it, MPLBACKEND, was read when Matplotlib was imported.
    plt.rcParams["backend"] = "module://matplotlib_inline.backend_inline"
    app = IPKernelApp.instance()
    app.initialize([*arguments, "--HistoryManager.hist_file=:memory:"])
    # pyplot would draw each figure once more before it is shown, only to settle its layout.
    app.shell.events.register("pre_execute", plt.uninstall_repl_displayhook)
    app.start()


class ForkedKernel:
    """A kernel's process, with as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, command, cwd, env, **_):
        arguments = command[command.index("-f") :]
        self.process = PROCESSES.Process(target=_be_a_kernel, args=(arguments, cwd, env))
        self.process.start()
        self.pid = self.process.pid
        # Until it has a group of its own, stopping its group would stop pytest.
        while self.process.is_alive() and os.getpgid(self.pid) != self.pid:
            self.process.join(0.01)

    def poll(self):
        return self.process.exitcode

    def wait(self):
        self.process.join()
        return self.process.exitcode

    def send_signal(self, number):
        if self.process.is_alive():
            os.kill(self.pid, number)


def _start(start_kernel, scratch, name, cwd, **options):
    """Start a chapter's kernel in an empty folder, as a reader who downloads it would."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TQDM_DISABLE", "1")  # A slow machine must not add a bar to the output.
        if CAN_FORK:
            launch = "jupyter_client.provisioning.local_provisioner.launch_kernel"
            patch.setattr(launch, ForkedKernel)
        kernel = start_kernel(name, cwd=tempfile.mkdtemp(dir=scratch), **options)
    # IPython finds a cell's silencing semicolon in the history, which nbval turns off.
    execute = kernel.kc.execute
    kernel.kc.execute = lambda code, **how: execute(code, **how | {"store_history": True})
    return kernel


def pytest_configure(config):
    import nbval.plugin

    scratch = tempfile.TemporaryDirectory(prefix="lifetest-chapters-")
    config.add_cleanup(scratch.cleanup)
    # No kernel of the tests runs the user's own start-up files, or writes in their history.
    os.environ["IPYTHONDIR"] = tempfile.mkdtemp(dir=scratch.name)
    if CAN_FORK:
        PROCESSES.set_forkserver_preload(SLOW_IMPORTS)
    nbval.plugin.RunningKernel = partial(_start, nbval.plugin.RunningKernel, scratch.name)

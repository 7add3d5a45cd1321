"""How long after a signal does the safe setpoint reach a controller on a real socket?"""

import random
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.crashes import DLSVISC
from tests.daq.support import SAFE_C, served

COMMAND = (*DLSVISC, "run", "plan.toml", "--rig", "rig.toml", "--yes")


def delay_s(seed: int) -> float:
    rng = random.Random(seed)
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with (
        tempfile.TemporaryDirectory() as folder,
        served(Path(folder), soak_s=seed % 2 * 600) as spectrometer,
        subprocess.Popen(COMMAND, cwd=folder, **pipes) as process,
    ):
        while "Soaking" not in process.stderr.readline():
            assert process.poll() is None
        time.sleep(rng.uniform(0, 2))
        process.send_signal(rng.choice([signal.SIGINT, signal.SIGTERM, signal.SIGHUP]))
        sent = time.monotonic()
        while spectrometer.setpoint_c != SAFE_C and time.monotonic() < sent + 30:
            time.sleep(0.001)
        return time.monotonic() - sent


def main() -> None:
    delays = [delay_s(seed) for seed in range(20)]
    print(f"{len(delays)} signals: median {median(delays):.3f} s, longest {max(delays):.3f} s")


if __name__ == "__main__":
    main()

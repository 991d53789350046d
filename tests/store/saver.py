"""A process that saves one schedule over and over: python saver.py RECORD NAME COUNT.

It starts on a line from stdin, and prints each save's number and note once the store has confirmed it.
"""

import sys
from pathlib import Path

from caes_core.export.record import read_record
from caes_core.store.schedules import Store

if __name__ == "__main__":
    result, _ = read_record(Path(sys.argv[1]))
    print("ready", flush=True)
    sys.stdin.readline()
    for index in range(int(sys.argv[3])):
        note = f"{sys.argv[2]}-{index}"
        sys.stdout.write(f"{Store().save(result, note)} {note}\n")
        sys.stdout.flush()

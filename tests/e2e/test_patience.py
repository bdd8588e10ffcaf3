"""A slow state is reported if the entity is the cause, and only then."""

import subprocess
import sys

import pytest

from .running import PATIENT

# Home Assistant's core alone, which opens no socket. Each entity is held up once.
PROGRAM = """
import asyncio, ctypes, gc, os, select, subprocess, sys, threading, time
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity import Entity

def computes():
    end = time.thread_time() + 0.45
    while time.thread_time() < end:
        pass

def blocks():
    select.select([], [], [], 1)

def meets_a_collection():
    gc.callbacks.append(lambda phase, _: phase == "stop" or hold_the_interpreter())
    gc.collect()
    gc.callbacks.pop()

def hold_the_interpreter():
    ctypes.PyDLL(None).usleep(500_000)

def waits_for_another_thread():
    thread = threading.Thread(target=hold_the_interpreter)
    thread.start()
    thread.join()

def gets_no_core():
    stopper.stdin.write(b"go\\n")
    stopper.stdout.readline()

stop = f"read go; kill -STOP {os.getpid()}; sleep 0.5; kill -CONT {os.getpid()}; echo"
stopper = subprocess.Popen(["sh", "-c", stop], stdin=-1, stdout=-1, bufsize=0)

class HeldUp(Entity):
    @property
    def state(self):
        globals()[self.entity_id.removeprefix("sensor.")]()

async def main():
    hass = HomeAssistant(".")
    for cause in sys.argv[1:]:
        entity = HeldUp()
        entity.hass, entity.entity_id = hass, f"sensor.{cause}"
        entity._async_write_ha_state()

asyncio.run(main())
"""
IS_REPORTED = {
    "computes": True,
    "blocks": True,
    "meets_a_collection": False,
    "waits_for_another_thread": False,
    "gets_no_core": False,
}


@pytest.mark.parametrize("patient", [True, False], ids=["patient", "as_it_comes"])
def test_only_an_entity_s_own_slowness_is_logged(patient, tmp_path):
    command = [sys.executable, "-c", PROGRAM, *IS_REPORTED]
    environment = PATIENT if patient else {}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    reported = {
        cause: f"Updating state for sensor.{cause} " in done.stderr for cause in IS_REPORTED
    }
    assert reported == (IS_REPORTED if patient else dict.fromkeys(IS_REPORTED, True))

"""The memory of a test PLC. The server reads and writes it for the gateway, and the test over standard input.

Each line in is a JSON order, and gets one JSON line back. s7.js takes the same orders.
"""
import json
import os
import sys
import threading
import time


class Memory:
    def __init__(self):
        self.lock = threading.RLock()
        self.values = {}
        self.writes = []
        # Key to "deaf" (writes are lost), "locked" (writes are refused) or "bad" (the value has bad quality).
        self.faults = {}
        # Key to the values that are set just after it has next been read.
        self.after_read = {}

    def read(self, keys, blank=0):
        with self.lock:
            values = [self.values.get(key, blank) for key in keys]
            for key in keys:
                self.values.update(self.after_read.pop(key, {}))
            return values

    def write(self, key, value):
        with self.lock:
            self.writes.append([key, value, time.monotonic() * 1000])
            if self.faults.get(key) != "deaf":
                self.values[key] = value

    def obey(self, order):
        with self.lock:
            if order.get("wipe"):
                self.values, self.writes, self.faults, self.after_read = {}, [], {}, {}
            self.values.update(order.get("set", {}))
            self.faults.update(order.get("faults", {}))
            self.after_read.update(order.get("afterRead", {}))
            return {
                "values": [self.values.get(key, 0) for key in order.get("get", [])],
                "writes": list(self.writes) if order.get("writes") else [],
                "now": time.monotonic() * 1000,
            }

    def take_orders(self):
        """Ends the process when the test does."""

        def serve():
            for line in sys.stdin:
                print(json.dumps(self.obey(json.loads(line))), flush=True)
            os._exit(0)

        threading.Thread(target=serve, daemon=True).start()

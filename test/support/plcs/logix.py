"""A cpppo controller in slot 0. Usage: logix.py PORT TAGS, where TAGS is JSON from name to type. A key is a tag."""
import json
import sys

from cpppo.server.enip import device
from cpppo.server.enip.main import main
from memory import Memory

memory = Memory()


class Tag(device.Attribute):
    def __getitem__(self, key):
        values = memory.read([self.name], self.default)
        return values if isinstance(key, slice) else values[0]

    def __setitem__(self, key, value):
        if memory.faults.get(self.name) == "locked":
            raise PermissionError(self.name)
        memory.write(self.name, next(iter(value)) if isinstance(key, slice) else value)


memory.take_orders()
tags = [f"{name}={kind}" for name, kind in json.loads(sys.argv[2]).items()]
main(["--no-config", "--no-udp", "--address", f"127.0.0.1:{sys.argv[1]}", "--route-path", "1/0", *tags], attribute_class=Tag)

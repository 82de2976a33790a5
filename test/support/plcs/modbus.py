"""A pymodbus server. Usage: modbus.py PORT. A key is a register's number."""
import asyncio
import sys

from memory import Memory
from pymodbus.datastore import ModbusServerContext
from pymodbus.interfaces import IModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer

memory = Memory()
keys = lambda address, count: [str(address + at) for at in range(count)]


class Registers(IModbusSlaveContext):
    def validate(self, function, address, count=1):
        return function == 3 or all(memory.faults.get(key) != "locked" for key in keys(address, count))

    def getValues(self, function, address, count=1):
        return memory.read(keys(address, count))

    def setValues(self, function, address, values):
        with memory.lock:
            for key, value in zip(keys(address, len(values)), values):
                memory.write(key, value)


async def main(port):
    context = ModbusServerContext(slaves=Registers(), single=True)
    await ModbusTcpServer(context, address=("127.0.0.1", int(port)), allow_reuse_address=True).serve_forever()


memory.take_orders()
asyncio.run(main(sys.argv[1]))

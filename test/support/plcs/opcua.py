"""An asyncua server. Usage: opcua.py PORT NODES FOLDER, where NODES is JSON from name to type. A key is a node's name.

It lets in guests and the user "line". It writes its certificate to FOLDER/server.der, and while there is a
FOLDER/client.der it trusts no client with another certificate.
"""
import asyncio
import json
import sys
from pathlib import Path

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID
from memory import Memory

memory = Memory()
URI = "urn:test:plc"
BLANKS = {"String": "", "Boolean": False, "Float": 0.0, "Double": 0.0}


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(role=UserRole.User) if (username, password) in [(None, None), ("line", "secret")] else None


async def add_variable(server, folder, name, kind):
    kind, blank = ua.VariantType[kind], BLANKS.get(kind, 0)
    node = await folder.add_variable(ua.NodeId(name, 2), f"2:{name}", ua.Variant(blank, kind))
    await node.set_writable()

    def read(*_):
        status = ua.StatusCodes.UncertainLastUsableValue if memory.faults.get(name) == "bad" else ua.StatusCodes.Good
        return ua.DataValue(ua.Variant(memory.read([name], blank)[0], kind), ua.StatusCode(status))

    server.set_attribute_value_callback(node.nodeid, read)
    return node.nodeid, (name, kind)


async def main(port, nodes, folder):
    folder = Path(folder)
    key, certificate, trusted = folder / "server.pem", folder / "server.der", folder / "client.der"
    await setup_self_signed_certificate(key, certificate, URI, "plc", [ExtendedKeyUsageOID.SERVER_AUTH], {})
    server = Server(user_manager=Users())
    await server.init()
    await server.set_application_uri(URI)
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    policies = ["NoSecurity", "Basic256Sha256_Sign", "Basic256Sha256_SignAndEncrypt"]
    server.set_security_policy([ua.SecurityPolicyType[name] for name in policies])
    await server.load_certificate(certificate)
    await server.load_private_key(key)

    async def validate(client, _):
        if trusted.exists() and trusted.read_bytes() != client.public_bytes(Encoding.DER):
            raise ServiceError(ua.StatusCodes.BadCertificateUntrusted)

    server.set_certificate_validator(validate)
    await server.register_namespace("urn:test:line")
    line = await server.nodes.objects.add_folder(ua.NodeId("Line", 2), "2:Line")
    declared = dict([await add_variable(server, line, name, kind) for name, kind in json.loads(nodes).items()])

    def write_one(item):
        name, kind = declared[item.NodeId]
        if memory.faults.get(name) == "locked":
            return ua.StatusCodes.BadNotWritable
        # As strict as an S7-1500.
        if item.Value.Value.VariantType != kind:
            return ua.StatusCodes.BadTypeMismatch
        if item.Value.SourceTimestamp or item.Value.ServerTimestamp:
            return ua.StatusCodes.BadWriteNotSupported
        memory.write(name, item.Value.Value.Value)
        return ua.StatusCodes.Good

    service = server.iserver.attribute_service
    write_own = service.write

    async def write(params, *rest, **named):
        if params.NodesToWrite[0].NodeId not in declared:
            return await write_own(params, *rest, **named)
        return [ua.StatusCode(write_one(item)) for item in params.NodesToWrite]

    service.write = write
    async with server:
        await asyncio.Event().wait()


memory.take_orders()
asyncio.run(main(*sys.argv[1:]))

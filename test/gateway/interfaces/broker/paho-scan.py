"""Scans a serial with Eclipse Paho, and prints the verdict: URL VERSION TOKEN STATION_TOPIC SERIAL."""
import sys
from urllib.parse import urlparse

import paho.mqtt.client as paho

url, version, token, station, serial = sys.argv[1:]
place = urlparse(url)
api = [paho.CallbackAPIVersion.VERSION1] if hasattr(paho, "CallbackAPIVersion") else []
client = paho.Client(*api, protocol=int(version), transport="websockets" if place.scheme == "ws" else "tcp")
client.username_pw_set("paho", token)
client.on_connect = lambda *_: client.subscribe(f"{station}/verdict", qos=1)
client.on_subscribe = lambda *_: client.publish(f"{station}/scan", serial, qos=2)


def show(_client, _data, message):
    print(message.payload.decode())
    client.disconnect()


client.on_message = show
client.connect(place.hostname, place.port)
client.loop_forever()

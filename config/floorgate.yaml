# Every key has a default. Relative paths start at this file. Check it with: floorgate check-config FILE

gateway:
  id: cell-a # Stands in every topic. Give each gateway of a plant its own.
  dataDir: ./data

# Topics are <topicRoot>/<gateway id>/... A plant hierarchy works too: acme/leeds/machining
topicRoot: floorgate

# The REST API and the pages.
http:
  host: 127.0.0.1
  port: 3000

# The embedded MQTT broker, for PLCs. It speaks MQTT 5 and 3.1.1. For browsers, add: websocket: { port: 8083 }
broker:
  host: 127.0.0.1
  port: 1883

# A host other than loopback needs tokens: floorgate token create NAME --role ROLE --config FILE
# For TLS, add under http and broker: tls: { certFile: ./cert.pem, keyFile: ./key.pem }
# access:
#   requireOnLoopback: true # Ask for a token on this machine too.
#   trustedNetwork: false # true lets anyone on the network do anything, with no token.

# Where the audit trail goes. Verdicts never wait for it.
# uplink:
#   url: mqtt://central:1883
#   confirm: broker # or receipt, to resend until a hub has stored each entry
#   username: cell-a
#   password: { env: UPLINK_PASSWORD } # or { file: ./uplink.secret }

# A checked copy of the database, taken while the gateway runs. Another disk is the better place for it.
backup:
  schedule: 15 3 * * *
  keep: 3
  # dir: /mnt/usb/floorgate
# Removes old audit entries, once they are confirmed upstream. Without this, all are kept.
# prune:
#   keepDays: 365

serials:
  prefix: SN-

# The live plan. Without cron, nothing is planned until POST /api/plans asks for it.
# planning:
#   cron: '*/10 * * * *'

# Stations can also be added on the pages.
# Every station listens on MQTT and HTTP. A scanner or a PLC on a wire is added to it.
stations:
  - id: mill
    steps: [CNC Machining] # The steps done here, by name.
    onScan: start-complete # The first scan starts the work, the second completes it.

  - id: deburr
    steps: [Deburring]
    onScan: complete # or check, which changes nothing
    debounceMs: 1500 # The same code again within this time repeats the verdict.
    # scanner: # `floorgate devices` lists the ports.
    #   path: /dev/serial/by-id/usb-Zebra-if00
    #   baudRate: 9600

  - id: inspect
    location: QC Lab # Every step that has this location.

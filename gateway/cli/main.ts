#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { EXIT_BAD_INPUT, exitCodeOf } from '../base/exit.js';
import { stepBack } from '../base/priority.js';
import { VERSION } from '../base/version.js';
import { takeDefaultConfig } from './default-config.js';

// Each action imports its module when it runs, so that no command pays for another's libraries.
const program = new Command('floorgate')
  .description('A shop-floor gateway: may this part be worked here, now?')
  .version(VERSION)
  .showHelpAfterError('Add --help for usage.')
  .hook('preAction', (_, command) => takeDefaultConfig(command))
  .exitOverride();

const CONFIG = [
  '-c, --config <file>',
  "the gateway's configuration (default: ./floorgate.yaml, if it is there)",
] as const;
const URL_FLAG = ['--url <url>', "the gateway's HTTP address (default: from the configuration)"] as const;
const TOKEN_FLAG = ['--token <token>', 'the credential to send (default: FLOORGATE_TOKEN)'] as const;
const JSON_FLAG = ['--json', 'print the result as JSON'] as const;

program
  .command('run')
  .description('Run the gateway. With no configuration: ./data, MQTT on 127.0.0.1:1883, HTTP on 127.0.0.1:3000.')
  .option(...CONFIG)
  .action(async (flags) => {
    const onReady = (await import('../operation/small-heap.js')).keepHeapSmall();
    await (await import('./run.js')).run(flags, onReady);
  });

program
  .command('demo')
  .description('Run a gateway, a plant broker and a simulated machine shop, in a scratch folder.')
  .option('--plant', 'run three gateways and a hub, with a route that crosses them')
  .option('--http-port <port>', 'default: 3000, or any free port if that is taken')
  .option('--mqtt-port <port>', 'default: 1883, or any free port if that is taken')
  .option('--speed <n>', 'run the shop this many times faster (default: 1)')
  .option('--seed <n>', "the seed of the shop's mishaps (default: 1)")
  .option('--seconds <n>', 'stop after this long')
  .option('--json', 'print each verdict as a line of JSON')
  .action(async (flags) => (await import('./demo/demo.js')).demo(flags));

program
  .command('init')
  .description('Write a commented configuration.')
  .argument('[file]', 'where to write it (default: floorgate.yaml)')
  .option(...CONFIG)
  .option(...JSON_FLAG)
  .action(async (file, flags) => (await import('./configure.js')).init(file, flags));

program
  .command('check-config')
  .description("Check a gateway's or a hub's configuration, naming the line and key of every error.")
  .argument('[file]', 'the file to check (default: floorgate.yaml)')
  .option('--hub', "it is a hub's, though it has neither database nor broker.url")
  .option(...CONFIG)
  .option(...JSON_FLAG)
  .action(async (file, flags) => (await import('./configure.js')).checkConfig(file, flags));

program
  .command('scan')
  .description('Send a scan and print its verdict. Exits with 1 on a no.')
  .argument('<station>', "the station's id")
  .argument('[code]', 'the barcode; without it, each line of standard input is one')
  .option(...CONFIG)
  .option(...URL_FLAG)
  .option(...TOKEN_FLAG)
  .option(...JSON_FLAG)
  .action(async (station, code, flags) => (await import('./scan.js')).scan(station, code, flags));

program
  .command('import')
  .description('Import a CSV file or an .xlsx workbook, all or nothing.')
  .argument('<kind>', 'jobs, serials, certs, boms or users')
  .argument('<file>', 'the file, as a spreadsheet saves it')
  .option('--dry-run', 'check everything and change nothing')
  .option('--preview', 'only show how each column would be read')
  .option(
    '--map <column=Heading>',
    'say what a heading holds; -=Heading leaves it out (repeatable)',
    (pair, all: string[] = []) => [...all, pair],
  )
  .option('--sheet <name>', "a workbook's sheet, by name or number (default: the one that has the columns)")
  .option('--date-order <order>', 'dmy, mdy or ymd, for dates that their column does not settle')
  .option('--decimal <mark>', 'point or comma, for numbers that their column does not settle')
  .option('--encoding <name>', 'a code page such as windows-1250 (default: UTF-8, UTF-16 or Windows-1252, as found)')
  .option('--user <id>', 'who the audit trail names')
  .option(...CONFIG)
  .option(...URL_FLAG)
  .option(...TOKEN_FLAG)
  .option(...JSON_FLAG)
  .action(async (kind, file, flags) => (await import('./import.js')).importCommand(kind, file, flags));

program
  .command('export')
  .description('Export serials or audit entries as CSV or a workbook, oldest first.')
  .argument('<kind>', 'serials or audit')
  .option('-o, --output <file>', 'write here, not to standard output')
  .option('--format <format>', 'csv, jsonl or xlsx (default: xlsx for a file so named, else csv)')
  .option('--job <id>', 'only this job')
  .option('--status <status>', 'serials: in_progress, completed, scrapped or withdrawn')
  .option('--serial <id>', 'audit: only this serial')
  .option('--station <id>', 'audit: only this station')
  .option('--action <action>', 'audit: only this action')
  .option('--from <time>', 'audit: from this ISO 8601 date or time')
  .option('--to <time>', 'audit: up to this one')
  .option(...CONFIG)
  .option(...URL_FLAG)
  .option(...TOKEN_FLAG)
  .option('--json', 'print a line of JSON for each record')
  .hook('preAction', stepBack)
  .action(async (kind, flags) => (await import('./export.js')).exportCommand(kind, flags));

program
  .command('backup')
  .description('Copy the database, whether or not the gateway is running, and check the copy.')
  .argument('<file>', 'where to write the copy')
  .option(...CONFIG)
  .option('--force', 'replace the file if it exists')
  .option(...JSON_FLAG)
  .hook('preAction', stepBack)
  .action(async (file, flags) => (await import('./backup.js')).backupCommand(file, flags));

program
  .command('restore')
  .description("Put a backup in the place of a stopped gateway's database, under a new epoch. The old files are kept.")
  .argument('<file>', 'the backup')
  .option(...CONFIG)
  .option('--hub <url>', 'also ask this hub for the holds, revocations and scraps that the backup lacks')
  .option(...TOKEN_FLAG)
  .option('--dry-run', 'only list what it would forget')
  .option('--force', 'take a sound file whose audit chain is broken')
  .option(...JSON_FLAG)
  .action(async (file, flags) => (await import('./backup.js')).restoreCommand(file, flags));

program
  .command('recover')
  .description(
    "Rebuild a stopped gateway's database from its log, wherever that survives. Run it again if it is cut short.",
  )
  .option(
    '-c, --config <file>',
    "the gateway's configuration; written from the log if absent (default: floorgate.yaml)",
  )
  .option('--hub <url>', "the hub's HTTP address")
  .option('--backup <file>', 'a backup')
  .option('--from <database>', "a damaged database (the data folder's own is always read)")
  .option(...TOKEN_FLAG)
  .option('--gateway <id>', 'which gateway of the hub, where there is no configuration yet')
  .option('--epoch <id>', "which of the gateway's epochs at the hub (default: the latest)")
  .option(
    '--skip-serials <n>',
    'how far generated serial numbers skip (default: 100000, and 1 a second since the last entry)',
  )
  .option('--force', "take a hub's or a backup's chain that breaks, as far as it goes")
  .option(...JSON_FLAG)
  .action(async (flags) => {
    const onReady = (await import('../operation/small-heap.js')).keepHeapSmall();
    const { recoverCommand } = await import('./recover.js');
    onReady();
    await recoverCommand(flags);
  });

program
  .command('hub')
  .description("Collect every gateway's audit trail. With no configuration: ./hub.db, HTTP on 127.0.0.1:3100.")
  .option('-c, --config <file>', "the hub's configuration, YAML or JSON")
  .action(async (flags) => (await import('./hub.js')).hub(flags));

program
  .command('verify')
  .description('Check the database and its hash chain, and hold the state against the log. Names the first flaw.')
  .option(...CONFIG)
  .option('--expect <seq:hash>', 'an entry as a hub or an earlier check recorded it, which the log must hold')
  .option(...JSON_FLAG)
  .hook('preAction', stepBack)
  .action(async (flags) => (await import('./verify.js')).verify(flags));

program
  .command('solve')
  .description('Schedule a shop. Ctrl-C prints the best schedule so far.')
  .argument('<file>', 'OR-Library, Taillard or FJSPLIB text, JobShopLab YAML, or our own JSON or YAML')
  .option('--time-limit <seconds>', 'how long to search (default: 10)')
  .option('--step-limit <steps>', 'search for this many steps instead, so that a seed replays exactly')
  .option('--workers <n>', 'how many threads search (default: 1)')
  .option('--seed <n>', 'the seed of the search (default: 0)')
  .option('--objective <terms>', "replaces the file's objective, as in makespan=1,totalTardiness=2")
  .option('--gantt <out.svg>', 'write a Gantt chart')
  .option('--json', 'print the result as JSON')
  .option('--quiet', 'print no progress')
  .action(async (file, flags) => (await import('./solve.js')).solveCommand(file, flags));

program
  .command('devices')
  .description("List serial ports, or show a device's raw bytes, registers or MQTT messages beside how they are read")
  .argument('[device]', "a station's id, a serial port, HOST:PORT, or mqtt://HOST:PORT/TOPIC")
  .option('--config <file>', 'the configuration whose stations to use')
  .option('--kind <kind>', 'mqtt, scanner, plc, modbus, opcua, s7 or ethernetIp, for a station that has several')
  .option('--browse [node]', "list what lies under a node of the station's OPC UA server (default: Objects)")
  .option('--topic <filter>', 'listen to an MQTT topic, and propose a plc mapping for it')
  .option('--url <url>', "the broker, such as mqtt://127.0.0.1:1883 (default: the configuration's)")
  .option('--token <token>', "the broker's password (default: FLOORGATE_TOKEN, unless --url is given)")
  .option('--sample <file>', 'read one message from a file, or from the standard input for -, and propose a mapping')
  .option('--baud-rate <rate>', 'for a serial port that no station names (default: 9600)')
  .option('--count <n>', "stop after this many frames, or changes of a PLC's values")
  .option('--json', 'print JSON; one line for each thing seen')
  .action(async (device, flags) => (await import('./devices.js')).devicesCommand(device, flags));

program
  .command('simulate')
  .description('Simulate a shop under a dispatch rule, or serve it to an agent')
  .argument('<file>', 'OR-Library, Taillard or FJSPLIB text, JobShopLab YAML, or our own JSON or YAML')
  .option('--policy <name>', 'first, spt, mwkr, edd or random (default: first)')
  .option('--seed <n>', 'the seed of every random time and choice (default: 0)')
  .option('--runs <n>', 'run this many times, each with the next seed, and print percentiles')
  .option(
    '--reward <name>',
    'default, makespan, tardiness, throughput, utilisation, energy, or as in makespan=2,energy=1',
  )
  .option('--dense', 'pay the reward step by step instead of at the end')
  .option(
    '--observation <name>',
    'with --stdio: binaryAction, simple, binaryOperationArray, operationArray, tassel, none',
  )
  .option('--no-early-transport', 'send an AGV only for a job that is ready to leave')
  .option('--config <file>', "the environment's options, as YAML or JSON; flags win")
  .option('--plugin <module>', 'a module whose default export holds reward factories by name')
  .option('--gantt <out.svg>', 'write a Gantt chart of the first run')
  .option('--stdio', 'serve reset and step as JSON lines')
  .option('--json', 'print the result as JSON')
  .action(async (file, flags) => (await import('./simulate.js')).simulateCommand(file, flags));

const token = program
  .command('token')
  .description('Make, list and revoke credentials. Changes take effect at once, also while running.')
  .configureHelp({ showGlobalOptions: true })
  .option('-c, --config <file>', "the gateway's or the hub's configuration")
  .option('--hub', "a hub's tokens, where no configuration with database or broker.url shows it")
  .option(...JSON_FLAG);
token
  .command('create')
  .description('Make a token and print it. It cannot be shown again.')
  .argument('<name>', 'whose it is; audit entries carry this name')
  .requiredOption('--role <role>', 'device, viewer, operator or supervisor')
  .option('--station <id>', "a device's station; may be repeated", (id, ids: string[] = []) => [...ids, id])
  .action(async (name, _, command) => (await import('./token.js')).create(name, command.optsWithGlobals()));
token
  .command('list')
  .description('List the tokens, revoked ones too.')
  .action(async (_, command) => (await import('./token.js')).list(command.optsWithGlobals()));
token
  .command('revoke')
  .description('Revoke a token, and end the connections that use it.')
  .argument('<name>', "the token's name")
  .action(async (name, _, command) => (await import('./token.js')).revoke(name, command.optsWithGlobals()));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  } else {
    const { redact } = await import('../base/secrets.js');
    console.error(redact(`floorgate: ${error instanceof Error ? error.message : error}`));
    process.exitCode = exitCodeOf(error);
  }
}

// dapjs, a debugger that we did not write, over a CMSIS-DAP probe that is just enough for it.
import DAPjs from 'dapjs';
import { expect, test } from 'vitest';
import { SwdPort } from '../../../../src/chip/coresight/swd/swd-port.js';
import { buildFirmware, symbolAddress } from '../../../support/firmware.js';
import { Rig } from '../../../support/rig.js';
import { bitsOf, DP, OK, SwdHost } from '../../../support/swd.js';

enum Command {
  Connect = 0x02,
  Transfer = 0x05,
  TransferBlock = 0x06,
  WriteAbort = 0x08,
  SwjSequence = 0x12,
}

class WireTransport {
  readonly packetSize = 64;
  private readonly host: SwdHost;
  private reply: number[] = [];

  constructor(private readonly rig: Rig) {
    this.host = new SwdHost(new SwdPort(rig.chip));
  }

  async open() {}
  async close() {}

  read() {
    const packet = new Uint8Array(this.packetSize);
    packet.set(this.reply);
    return Promise.resolve(new DataView(packet.buffer));
  }

  write(data: unknown) {
    const packet = Buffer.from(data as Uint8Array);
    this.reply = [packet[0], ...this.perform(packet[0], packet.subarray(1))];
    this.rig.run(1000);
    return Promise.resolve();
  }

  private perform(command: Command, body: Buffer): number[] {
    switch (command) {
      case Command.Connect:
        return [1];
      case Command.SwjSequence:
        this.host.send([...body.subarray(1)].flatMap((byte) => bitsOf(byte, 8)).slice(0, body[0]));
        return [0];
      case Command.WriteAbort:
        this.host.write('dp', DP.ABORT, body[1]);
        return [0];
      case Command.Transfer: {
        // dapjs sends a word with each request, reads included.
        const { done, ack, data } = this.transfer(body[1], (n) => [
          body[2 + n * 5],
          body.readUInt32LE(3 + n * 5),
        ]);
        return [done, ack, ...data];
      }
      case Command.TransferBlock: {
        const { done, ack, data } = this.transfer(body.readUInt16LE(1), (n) => [
          body[3],
          body[3] & 2 ? 0 : body.readUInt32LE(4 + n * 4),
        ]);
        return [done, 0, ack, ...data];
      }
      default:
        return [0];
    }
  }

  private transfer(count: number, operation: (n: number) => [request: number, value: number]) {
    const data: number[] = [];
    for (let done = 0; done < count; done++) {
      const [request, value] = operation(done);
      const [port, address] = [request & 1 ? 'ap' : 'dp', request & 0xc] as const;
      let result =
        request & 2
          ? this.host.read(port, address)
          : { ack: this.host.write(port, address, value) };
      if (request & 2 && port === 'ap' && result.ack === OK)
        result = this.host.read('dp', DP.RDBUFF);
      if (result.ack !== OK) return { done, ack: result.ack, data };
      const word = result.value;
      if (word !== undefined) data.push(...[0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff));
    }
    return { done: count, ack: OK, data };
  }
}

test('dapjs halts the core, reads and writes registers and memory, and resumes', async () => {
  const elf = buildFirmware({
    asm: `.global main, spin; .thumb_func
          main: ldr r4, =0xcafef00d
                ldr r5, =0x800
          spin: str r6, [r5]
                b spin`,
  });
  const rig = new Rig(undefined, elf);
  const core = new DAPjs.CortexM(new WireTransport(rig));
  await core.connect();
  expect(await core.readMem32(0xe000ed00)).toBe(0x410cc200);
  expect(await core.isHalted()).toBe(false);

  await core.halt();
  expect(await core.isHalted()).toBe(true);
  const [r4, pc] = await core.readCoreRegisters([4, 15]);
  expect(r4).toBe(0xcafef00d);
  expect([0, 2]).toContain(pc - symbolAddress(elf, 'spin'));

  const words = Uint32Array.from({ length: 40 }, (_, n) => 0x01010101 * n);
  await core.writeBlock(0x2000_0000, words);
  expect(rig.peek(0x2000_0000 + 39 * 4)).toBe(0x27272727);
  expect(await core.readBlock(0x2000_0000, 40)).toEqual(words);
  await expect(core.readMem32(0x4800_0000)).rejects.toThrow(/Transfer/);

  await core.writeCoreRegister(6, 1234);
  await core.resume();
  expect(await core.readMem32(0x800)).toBe(1234);
});

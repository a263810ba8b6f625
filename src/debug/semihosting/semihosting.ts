import { RegSel } from '../../chip/coresight/registers.js';
import { hex } from '../../formats/hex.js';
import { endOf } from '../../formats/ranges.js';
import { FolderRefusal, type HostFolder } from '../../host/folder.js';
import { Emitter } from '../../sim/emitter.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Firmware } from '../../program/firmware.js';
import type { Probe } from '../probe.js';
import { Call, MAX_TRANSFER } from './call.js';
import { CallError, errnoOf } from './errno.js';
import { Handles, NotOpen } from './handles.js';

/** The operations of Arm's semihosting specification, version 2. */
enum Sys {
  Open = 0x01,
  Close = 0x02,
  WriteC = 0x03,
  Write0 = 0x04,
  Write = 0x05,
  Read = 0x06,
  ReadC = 0x07,
  IsError = 0x08,
  IsTty = 0x09,
  Seek = 0x0a,
  Flen = 0x0c,
  TmpNam = 0x0d,
  Remove = 0x0e,
  Rename = 0x0f,
  Clock = 0x10,
  Time = 0x11,
  System = 0x12,
  Errno = 0x13,
  GetCmdline = 0x15,
  HeapInfo = 0x16,
  Exit = 0x18,
  ExitExtended = 0x20,
  Elapsed = 0x30,
  TickFreq = 0x31,
}

const APPLICATION_EXIT = 0x20026;

export interface SemihostingHost {
  /**
   * Up to `limit` bytes of console input: none at its end, and undefined if there are none yet,
   * in which case call `RunControl.inputArrived` when there are. If absent, the input is empty.
   */
  readonly readConsole?: (limit: number) => Uint8Array | undefined;
  /** If absent, firmware can open no file. */
  readonly folder?: HostFolder;
}

type Unfinished = 'waiting' | { readonly exit: number };

/** Serves the calls that firmware makes with BKPT 0xAB. They take no simulated time. */
export class Semihosting {
  /** What the firmware writes to the console. */
  readonly output = new Emitter<Uint8Array>();
  enabled = true;
  /** The program's name, then its arguments. */
  commandLine: readonly string[] = [];
  private readonly handles: Handles;

  constructor(
    private readonly sim: Simulation,
    private readonly probe: Probe,
    private readonly firmware: Firmware,
    private readonly host: SemihostingHost,
  ) {
    this.handles = new Handles(sim, host.folder);
  }

  /** Closes what the firmware left open. */
  reset(): void {
    this.handles.reset();
  }

  /** Serves the call that the core is halted at. Only when it is `done` has the PC moved on. */
  serve(): 'done' | Unfinished {
    const { probe } = this;
    const operation: Sys = probe.readRegister(0 as RegSel);
    const call = new Call(probe, probe.readRegister(1 as RegSel));
    let result: number | Unfinished;
    try {
      result = this.perform(operation, call);
    } catch (error) {
      result = this.fail(operation, error);
      if (operation === Sys.Elapsed) probe.writeRegister(1 as RegSel, -1);
    }
    if (typeof result !== 'number') return result;
    probe.writeRegister(0 as RegSel, result);
    probe.writeRegister(RegSel.Pc, probe.pc + 2);
    return 'done';
  }

  private perform(operation: Sys, call: Call): number | Unfinished {
    const { handles, sim } = this;
    switch (operation) {
      case Sys.Open:
        return handles.add(call.name(0, 2), call.word(1));
      case Sys.Close:
        handles.close(call.word(0));
        return 0;
      case Sys.WriteC:
      case Sys.Write0:
        this.output.emit(operation === Sys.WriteC ? call.bytes(call.parameter, 1) : call.string());
        // r0 is left undefined by these, and keeping it saves a write.
        return operation;
      case Sys.Write:
      case Sys.Read:
        return this.transfer(operation, call);
      case Sys.ReadC: {
        const bytes = this.readConsole(1);
        return bytes === undefined ? 'waiting' : (bytes.at(0) ?? -1);
      }
      case Sys.IsError:
        return (call.word(0) | 0) < 0 ? 1 : 0;
      case Sys.IsTty:
        return handles.get(call.word(0)) === 'console' ? 1 : 0;
      case Sys.Seek:
        handles.seek(call.word(0), call.word(1) | 0);
        return 0;
      case Sys.Flen: {
        const handle = handles.get(call.word(0));
        const size = handle === 'console' ? 0 : handle.file.size();
        if (size >= 2 ** 31) throw new CallError('EOVERFLOW');
        return size;
      }
      case Sys.TmpNam:
        call.storeText(call.word(0), call.word(2), `rc10001-${call.word(1) & 0xff}.tmp`);
        return 0;
      case Sys.Remove:
        handles.folder.remove(call.name(0, 1));
        return 0;
      case Sys.Rename:
        handles.folder.rename(call.name(0, 1), call.name(2, 3));
        return 0;
      case Sys.Clock:
        return Math.floor(sim.now / (sim.crystalHz / 100));
      case Sys.Time:
        return Math.floor(sim.now / sim.crystalHz);
      case Sys.Elapsed:
        call.storeWords(call.parameter, [sim.now % 2 ** 32, Math.floor(sim.now / 2 ** 32)]);
        return 0;
      case Sys.TickFreq:
        return sim.crystalHz;
      case Sys.System:
        throw new CallError('EPERM', 'firmware may not run commands on the host');
      case Sys.Errno:
        return handles.errno;
      case Sys.GetCmdline:
        call.storeWords(call.parameter + 4, [
          call.storeText(call.word(0), call.word(1), joinWords(this.commandLine)),
        ]);
        return 0;
      case Sys.HeapInfo:
        call.storeWords(call.word(0), this.heapInfo());
        return 0;
      case Sys.Exit:
        return { exit: call.parameter === APPLICATION_EXIT ? 0 : 1 };
      case Sys.ExitExtended:
        return { exit: call.word(0) === APPLICATION_EXIT ? call.word(1) | 0 : 1 };
      default:
        throw new CallError('ENOSYS', 'there is no such operation; r0 must hold its number');
    }
  }

  /** These two answer with the count of bytes that they did not move, even when they fail. */
  private transfer(operation: Sys.Read | Sys.Write, call: Call): number | 'waiting' {
    const [address, wanted] = [call.word(1), call.word(2)];
    const length = Math.min(wanted, MAX_TRANSFER);
    try {
      const number = call.word(0);
      const handle = this.handles.get(number);
      if (operation === Sys.Write) {
        const bytes = call.bytes(address, length);
        if (handle === 'console') this.output.emit(bytes);
        else this.handles.seek(number, handle.file.write(handle.position, bytes));
        return wanted - length;
      }
      if (length === 0) return 0;
      const bytes =
        handle === 'console' ? this.readConsole(length) : handle.file.read(handle.position, length);
      if (bytes === undefined) return 'waiting';
      call.store(address, bytes);
      if (handle !== 'console') this.handles.seek(number, handle.position + bytes.length);
      return wanted - bytes.length;
    } catch (error) {
      // Firmware seldom checks what a write returns, and its text must not vanish in silence.
      const unopened = error instanceof NotOpen && operation === Sys.Write;
      this.fail(operation, unopened ? new CallError('EBADF', 'the handle is not open') : error);
      return wanted;
    }
  }

  private readConsole(limit: number): Uint8Array | undefined {
    return this.host.readConsole ? this.host.readConsole(limit) : new Uint8Array();
  }

  /** The heap's base and limit, then the stack's. They share what the image leaves free; 0 is unknown. */
  private heapInfo(): number[] {
    const top = this.probe.readValue(0) ?? 0;
    const region = this.probe.regionAt(top - 1);
    const { extent } = this.firmware;
    if (region === undefined || extent.length === 0) return [0, 0, top, 0];
    const ends = extent.map(endOf).filter((end) => end < top);
    const free = Math.ceil(ends.reduce((a, b) => Math.max(a, b), region.base) / 8) * 8;
    return [free, top, top, free];
  }

  private fail(operation: Sys, error: unknown): number {
    this.handles.errno = errnoOf(error);
    if ((error instanceof CallError || error instanceof FolderRefusal) && error.message !== '') {
      const name =
        Sys[operation] === undefined ? hex(operation, 2) : `SYS_${Sys[operation].toUpperCase()}`;
      const topic = `semihosting.${Sys[operation] ?? 'unknown'}.${error.code}`;
      this.sim.warnings.warnOfRequest(topic, `semihosting call ${name} failed: ${error.message}`);
    }
    return -1;
  }
}

/** Quotes as newlib's start-up code understands them. */
function joinWords(words: readonly string[]): string {
  const quoted = (word: string): string => (word.includes('"') ? `'${word}'` : `"${word}"`);
  return words.map((word) => (/^$|\s|^["']/.test(word) ? quoted(word) : word)).join(' ');
}

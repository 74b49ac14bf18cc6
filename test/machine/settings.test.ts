import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { PRESET_NAMES, PRESETS } from '../../src/machine/presets.js';
import { resolveMachine } from '../../src/machine/settings.js';
import { describeMachine } from '../../src/report/text/machines.js';
import { render } from '../../src/report/format/render.js';
import { InputError, UsageError } from '../../src/support/errors.js';
import { sandbox } from '../helpers/cli.js';

const box = sandbox();
const fromText = (text) => resolveMachine(box.write('mine.json', text));
const from = (settings) => fromText(JSON.stringify(settings));

describe('presets', () => {
  it('default to gems', async () => {
    expect(await resolveMachine()).toMatchObject({
      name: 'gems',
      l1: { size: 32768, ways: 4, latency: 3, shared: false },
      l2: { size: 8388608, ways: 8, latency: 20, shared: true },
      memory: { latency: 450 },
      interconnect: { latency: 14 },
    });
  });

  it.each(PRESET_NAMES)('%s is accepted back as it is printed', async (name) => {
    const machine = await resolveMachine(name);
    expect(await fromText(render(describeMachine(machine), 'json'))).toEqual(machine);
  });

  it('are each in the manual', () => {
    const manual = readFileSync(new URL('../../docs/reference/machines.md', import.meta.url), 'utf8');
    for (const { config } of PRESETS) expect(manual).toContain(`| \`${config.name}\` `);
  });

  it('are suggested for a near miss', async () => {
    await expect(resolveMachine('haswel')).rejects.toThrow(UsageError);
    await expect(resolveMachine('haswel')).rejects.toThrow('Did you mean "haswell"?');
  });
});

describe('a machine file', () => {
  it('changes only what it names', async () => {
    const base = await resolveMachine('haswell');
    expect(await from({ extends: 'haswell', l1: { size: '64 KB' }, memory: { jitter: 0 } })).toEqual({
      ...base,
      name: 'mine',
      l1: { ...base.l1, size: 65536 },
      memory: { latency: 250, jitter: 0 },
    });
  });

  it('adds or removes a third level', async () => {
    expect((await from({ extends: 'haswell', l3: null })).l3).toBeNull();
    const { l3 } = await from({ l3: { size: '16MB', ways: 16, latency: 40 } });
    expect(l3).toEqual({ size: 2 ** 24, ways: 16, latency: 40, shared: true });
  });

  it('extends a file beside it', async () => {
    box.write('lab/base.json', '{ "extends": "puno", "lineSize": 128 }');
    const machine = await resolveMachine(box.write('lab/top.json', '{ "extends": "base.json" }'));
    expect(machine).toMatchObject({ name: 'top', lineSize: 128, memory: { latency: 200 } });
  });

  it('cannot pass for a preset that it differs from', async () => {
    expect((await from({ name: 'gems', lineSize: 32 })).name).toBe('gems-modified');
  });

  it('may have as many L1 sets as the limit', async () => {
    expect((await from({ l1: { size: '16MB' } })).l1.size).toBe(65536 * 4 * 64);
  });

  it('may be saved as Windows does', async () => {
    const text = '\ufeff{\r\n"name": "café"\r\n}';
    const utf16 = (some) => Buffer.from(some, 'utf16le');
    for (const bytes of [text, utf16(text), utf16(text).swap16(), utf16(text.slice(1))]) {
      expect((await fromText(bytes)).name).toBe('café');
    }
  });

  it.each([
    ['{"linesize": 32}', 'a machine has no setting "linesize". Did you mean "lineSize"?'],
    ['{"l1": {"way": 2}}', 'l1 has no setting "way". Did you mean "ways"?'],
    ['{"__proto__": {}}', 'has no setting "__proto__"'],
    ['{"l3": {"ways": 0}}', 'l3.ways cannot be 0'],
    ['{"l1": []}', 'l1 cannot be []'],
    ['[]', 'a machine cannot be []'],
    ['{"lineSize": 48}', 'lineSize cannot be 48. It takes: 16, 32, 64, 128, 256.'],
    ['{"memory": {"latency": 1.5}}', 'memory.latency cannot be 1.5'],
    ['{"l1": {"latency": 0}}', 'l1.latency cannot be 0'],
    ['{"l1": {"shared": true}}', 'l1.shared cannot be true'],
    ['{"l1": {"size": "32 kilos"}}', 'l1.size cannot be "32 kilos"'],
    ['{"l1": {"size": 33000}}', 'A size of 32768 or 33024 would do.'],
    ['{"l1": {"size": 32}}', 'not a whole number'],
    ['{"l1": {"size": "32MB"}}', 'l1 has 131,072 sets. It may have at most 65,536.'],
    ['{"l2": {"size": "2GB"}}', 'A shared cache has at most 16,777,216.'],
    ['{"l3": {"size": "16MB"}}', 'l3 needs size, ways and latency'],
    ['{"l3": {"size": "16MB", "ways": 8, "latency": 9, "shared": false}}', 'Shared levels come last.'],
    ['{"extends": "gem"}', 'extends: there is no machine "gem"'],
    ['{"extends": "mine.json"}', '"extends" leads back to this file'],
    ['{"l1": {"ways": 2},\n"l1": {"latency": 2}}', 'line 2: "l1" is given twice'],
    ['{\n"lineSize": 32,\n}', 'line 3: bad JSON'],
    ['', 'the file is empty'],
    [Buffer.from('{"name": "café"}', 'latin1'), 'Save it as UTF-8'],
  ])('refuses %s', async (text, message) => {
    const error = await fromText(text).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain('mine.json');
    expect(error.message).toContain(message);
  });

  it('is named when it is missing', () => {
    const stderr = 'trace: absent.json: there is no such file.\n';
    expect(box.run('machines', 'absent.json')).toEqual({ status: 1, stdout: '', stderr });
  });
});

import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { BlockLayout } from '../protocol.js';
import { hex } from './format.js';
import { type Linked, usePart } from './link.js';
import { Panel } from './panel.js';

const FIRST_BLOCK = 'SYSCON';

type Register = BlockLayout['registers'][number];
type Field = Register['fields'][number];

export function RegistersPanel({ link, blocks }: Linked & { blocks: BlockLayout[] }): VNode {
  const [name, setName] = useState(FIRST_BLOCK);
  useEffect(() => link.watch({ block: name }), [link, name]);
  const latest = usePart(link, 'registers');
  const ended = usePart(link, 'ended');
  const live = latest?.block === name ? latest : undefined;
  const block = blocks.find((each) => each.name === name) ?? blocks[0];
  const longest = Math.max(...block.registers.map((register) => register.name.length));
  const tools = (
    <>
      {live?.clocked === false && <span class="muted">Its clock is off</span>}
      <select
        aria-label="Peripheral"
        value={name}
        disabled={ended}
        onChange={({ currentTarget }) => setName(currentTarget.value)}
      >
        {blocks.map((each) => (
          <option key={each.name} title={each.help}>
            {each.name}
          </option>
        ))}
      </select>
    </>
  );
  return (
    <Panel id="registers" title="Registers" tools={tools}>
      <div class="body" key={name} style={{ '--name-length': String(longest) }}>
        {block.registers.map((register, index) => (
          <RegisterRow key={register.name} register={register} value={live?.values[index]} />
        ))}
      </div>
    </Panel>
  );
}

/** `value` is null for a write-only register, and undefined until it has come. */
function RegisterRow({ register, value }: { register: Register; value?: number | null }): VNode {
  const [open, setOpen] = useState(false);
  const { name, help, address, fields } = register;
  const valueOf = ({ lsb, width, readable }: Field): number | undefined =>
    typeof value === 'number' && readable ? (value >>> lsb) % 2 ** width : undefined;
  const set = fields.filter(valueOf);
  const brief = set.map((field) =>
    field.width > 1 ? `${field.name}=${valueOf(field)}` : field.name,
  );
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <code class="name" title={name}>
          {name}
        </code>
        <code class={value ? 'value' : 'value muted'}>
          {value === null ? 'write-only' : value !== undefined && hex(value)}
        </code>
        <span class="muted brief">{brief.join(' ')}</span>
      </summary>
      {open && (
        <div class="fields">
          <p class="muted">
            {help} · <code>{hex(address)}</code>
          </p>
          <table>
            <tbody>
              {fields.map((field) => (
                <tr key={field.name}>
                  <td class="muted bits">
                    {field.width > 1 && `${field.lsb + field.width - 1}:`}
                    {field.lsb}
                  </td>
                  <th scope="row">{field.name}</th>
                  <td class="number">{valueOf(field) ?? '–'}</td>
                  <td class="muted">{field.help}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </details>
  );
}

import type { ComponentChildren, VNode } from 'preact';

interface PanelProps {
  /** Also its class. */
  readonly id: string;
  readonly title: string;
  /** Controls, beside the title. */
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Panel({ id, title, tools, children }: PanelProps): VNode {
  return (
    <section class={`panel ${id}`} aria-labelledby={`${id}-title`}>
      <div class="bar">
        <h2 id={`${id}-title`}>{title}</h2>
        {tools}
      </div>
      {children}
    </section>
  );
}

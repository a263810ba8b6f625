import { render, type VNode } from 'preact';
import { Analyser } from './analyser/analyser.js';
import { CorePanel, NoticesPanel } from './core.js';
import { Header, Toast } from './header.js';
import { Link, type Linked, usePart } from './link.js';
import { PinsPanel } from './pins.js';
import { RegistersPanel } from './registers.js';
import { TerminalPanel } from './terminal.js';

function Page({ link }: Linked): VNode {
  const setup = usePart(link, 'setup');
  return (
    <>
      <Header link={link} />
      <main>
        {setup && (
          <>
            <div class="side">
              <PinsPanel link={link} />
              <CorePanel link={link} />
              <NoticesPanel link={link} />
            </div>
            <Analyser link={link} />
            <TerminalPanel link={link} />
            <RegistersPanel link={link} blocks={setup.blocks} />
          </>
        )}
        <Toast link={link} />
      </main>
    </>
  );
}

render(<Page link={new Link()} />, document.body);

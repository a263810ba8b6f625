// Bundles the live page into a folder, so that it needs nothing from the internet.
import { build, type Metafile } from 'esbuild';

const SOURCE = 'src/view/page';

export async function buildPage(outdir: string): Promise<Metafile> {
  const { metafile } = await build({
    entryPoints: [
      { in: `${SOURCE}/main.tsx`, out: 'page' },
      ...['page.css', 'index.html', 'icon.svg'].map((name) => {
        return { in: `${SOURCE}/${name}`, out: name.split('.')[0] };
      }),
    ],
    outdir,
    bundle: true,
    minify: true,
    loader: { '.html': 'copy', '.svg': 'copy' },
    target: ['chrome112', 'firefox121', 'safari16.5'],
    logLevel: 'warning',
    metafile: true,
  });
  return metafile;
}

export const darkScheme = matchMedia('(prefers-color-scheme: dark)');

const values = new Map<string, string>();
darkScheme.addEventListener('change', () => values.clear());

/** A custom property of theme.css, for what is not drawn by CSS. */
export function cssValue(name: string): string {
  if (!values.has(name))
    values.set(name, getComputedStyle(document.documentElement).getPropertyValue(name).trim());
  return values.get(name) ?? '';
}

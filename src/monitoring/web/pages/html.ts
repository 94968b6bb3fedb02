// A template tag for HTML, which escapes every interpolated value that is not itself `Html`.

export class Html {
  constructor(readonly text: string) {}
}

export type Content = Html | string | number | false | undefined | readonly Content[];

export function html(markup: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(markup.reduce((text, piece, index) => text + textOf(values[index - 1]) + piece));
}

function textOf(content: Content): string {
  if (content instanceof Html) return content.text;
  if (content === undefined || content === false) return '';
  if (Array.isArray(content)) return content.map(textOf).join('');
  // Convert to a string first, because an event log from elsewhere may hold any value where a string is expected.
  return `${content as string}`.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

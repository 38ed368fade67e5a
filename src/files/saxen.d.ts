declare module 'saxen' {
  type Decode = (text: string) => string;

  export class Parser {
    on(
      name: 'openTag',
      listener: (name: string, attributes: () => Record<string, string | undefined>, decode: Decode) => void,
    ): this;
    on(name: 'closeTag' | 'cdata', listener: (text: string) => void): this;
    on(name: 'text', listener: (text: string, decode: Decode) => void): this;
    parse(xml: string): void;
  }
}

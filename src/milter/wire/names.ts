/** An envelope address without its angle brackets. */
export function bareAddress(address: string): string {
  return address.startsWith('<') && address.endsWith('>') ? address.slice(1, -1) : address;
}

/** An envelope address in angle brackets. */
export function bracketedAddress(address: string): string {
  return `<${bareAddress(address)}>`;
}

/** A macro's name without its braces. */
export function bareMacroName(name: string): string {
  return name.startsWith('{') && name.endsWith('}') ? name.slice(1, -1) : name;
}

/** A macro's name as MTAs spell it: in braces, unless it is one letter. */
export function wireMacroName(name: string): string {
  const bare = bareMacroName(name);
  return bare.length === 1 ? bare : `{${bare}}`;
}

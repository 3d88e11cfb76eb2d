/** Whether `negotiate` is sure to choose the usual format, text for a string and JSON otherwise. It parses nothing. */
export function takesUsualFormat(accept: string | undefined, isString: boolean): boolean {
  if (accept === undefined || accept === '*/*') return true;
  if (isString) return !/json|\*/i.test(accept);
  return accept === 'application/json' || !/xml/i.test(accept);
}

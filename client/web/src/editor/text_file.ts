const LARGEST_CASE = 1 << 20;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return "utf-8";
  } catch {
    return "windows-1252";
  }
}

/** Reads a case as the server does: UTF-8, UTF-16 or Windows-1252, with any line ends. */
export async function readCaseFile(file: File): Promise<string> {
  if (file.size > LARGEST_CASE) throw new Error(`“${file.name}” is past the limit of 1 MiB for a case`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw new Error(`“${file.name}” is not a text file`);
  return text.replace(/\r\n?/g, "\n");
}

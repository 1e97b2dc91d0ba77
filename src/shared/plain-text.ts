/** Tells plain text from the rest, and makes text from the database safe to print. */

/** Line breaks, and the controls and direction marks that make code read other than it runs. */
export const INVISIBLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029\ufeff]/gu;

export function singleLine(text: string): string {
  return text.replace(INVISIBLE, " ");
}

/** Text that is safe in a Markdown paragraph, heading or table cell. */
export function markdown(text: string): string {
  return singleLine(text.replace(/\s*[\r\n]\s*/g, " ")).replace(/[\\`*_[\]<>|#&~]/g, "\\$&");
}

export const isPrintableAscii = (text: string): boolean => /^[ -~]*$/.test(text);

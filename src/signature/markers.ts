/**
 * A whole number that a double holds exactly. Any other number is refused.
 * @toolkit Int
 */
export type Int = number;

/**
 * The whole body of the request, rather than one of its fields.
 * @toolkit Body
 */
export type Body<T> = T;

/**
 * A value from a header alone: the parameter `ifMatch` reads `If-Match`.
 * @toolkit Header
 */
export type Header<T = string> = T;

/**
 * A value from the cookie of the parameter's name alone.
 * @toolkit Cookie
 */
export type Cookie<T = string> = T;

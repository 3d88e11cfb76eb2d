import { MicroError } from '../../contracts/index.js';
import type { Request } from './request.js';
import type { Response } from './response.js';

const COOKIE = 'micro_flash';
const LIFETIME_SECONDS = 300;
/** Browsers silently drop a cookie of more than 4,096 bytes. */
const MAX_LENGTH = 4000;

/** The messages that the last answer left. A forged or outdated cookie holds none. */
export function readFlash(request: Request): Record<string, string | undefined> {
  const { secret } = request.exchange.settings;
  const messages: Record<string, string> = Object.create(null);
  const [payload = '', signature = ''] = request.cookies[COOKIE]?.split('.') ?? [];
  if (!secret || !payload) return messages;
  const [given, expected] = [Buffer.from(signature), Buffer.from(sign(payload, secret))];
  const { timingSafeEqual } = process.getBuiltinModule('node:crypto');
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) return messages;
  const [expires, flashes] = JSON.parse(Buffer.from(payload, 'base64url').toString()) as [number, object];
  return Date.now() < expires ? Object.assign(messages, flashes) : messages;
}

/** Whether a request carries messages, which its answer must then remove. */
export function carriesFlash(request: Request): boolean {
  return request.exchange.settings.secret !== undefined && request.headers.cookie?.includes(`${COOKIE}=`) === true;
}

/** Adds the cookie that carries a response's messages, or the one that removes the request's. */
export function writeFlash(response: Response, request: Request): void {
  if (response.flashes === undefined) {
    if (carriesFlash(request)) response.setCookie(COOKIE, '', { maxAge: 0 });
    return;
  }
  const { secret } = request.exchange.settings;
  if (!secret) {
    throw new MicroError('HTTP_SECRET_MISSING', 'flash messages are signed, and the router has no secret.', {
      details: { fix: 'set the router option "secret" to a long random text' },
    });
  }
  const content = JSON.stringify([Date.now() + LIFETIME_SECONDS * 1000, response.flashes]);
  const payload = Buffer.from(content).toString('base64url');
  const value = `${payload}.${sign(payload, secret)}`;
  if (value.length > MAX_LENGTH) {
    throw new MicroError('HTTP_FLASH_TOO_LARGE', 'the flash messages do not fit in a cookie.', {
      details: { fix: 'keep them under 2,900 bytes together' },
    });
  }
  response.setCookie(COOKIE, value, { maxAge: LIFETIME_SECONDS, secure: request.protocol === 'https' });
}

function sign(payload: string, secret: string): string {
  const { createHmac } = process.getBuiltinModule('node:crypto');
  return createHmac('sha256', secret).update(`${COOKIE}=${payload}`).digest('base64url');
}

import { carriesFlash } from '../message/flash.js';
import { smallJson } from '../message/json-small.js';
import { toJson } from '../message/json-text.js';
import { takesUsualFormat } from '../message/negotiation-screen.js';
import { MEDIA_TYPES, wantsPretty } from '../message/negotiation.js';
import { isBodiless } from '../message/render.js';
import type { Request } from '../message/request.js';
import { tagOf } from '../message/response-of.js';
import { isAsyncIterable, type Response } from '../message/response.js';

/** Sends plain data in its usual format as `deliver` would, with no copy. False for any other answer. */
export function deliverQuickly(response: Response, request: Request): boolean {
  if (response.headerList !== undefined || response.format !== undefined || response.flashes !== undefined)
    return false;
  const code = response.getCode();
  const body = response.getBody();
  const isString = typeof body === 'string';
  if (body === undefined || isBodiless(code) || request.method === 'HEAD') return false;
  if (!isString && (tagOf(body) !== undefined || isAsyncIterable(body))) return false;
  if (!takesUsualFormat(request.headers.accept, isString) || carriesFlash(request)) return false;
  if (request.search !== '' && wantsPretty(request.search)) return false;

  const small = isString ? undefined : smallJson(body);
  const text = isString ? body : (small ?? toJson(body));
  const size = small === undefined ? Buffer.byteLength(text) : small.length;
  const type = isString ? MEDIA_TYPES.text : MEDIA_TYPES.json;
  request.exchange.send(code, ['content-type', type, 'content-length', `${size}`], text, size);
  return true;
}

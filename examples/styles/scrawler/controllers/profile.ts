import { Response, type Request } from 'micro-toolkit';

export class Profile {
  /** GET /profile */
  getIndex(request: Request): string {
    return request.flash.notice ?? 'Your profile';
  }

  /** POST /profile */
  postIndex(name: string): Response {
    return Response.redirect('/profile', 303).flash('notice', `Saved ${name}`);
  }
}

export class UserController {
  /** /admin/user/info under any verb. */
  info(): string {
    return 'User info';
  }
}

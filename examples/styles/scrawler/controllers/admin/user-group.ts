export class UserGroup {
  /** DELETE /admin/user-group/member/{group}/{user} */
  deleteMember(group: string, user: string): string {
    return `${user} has left ${group}`;
  }
}

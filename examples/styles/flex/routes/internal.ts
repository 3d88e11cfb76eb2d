import type { RouteGroup } from 'micro-toolkit';

export default function internal(router: RouteGroup): void {
  router.get('internal/report', () => 'The guard keeps this from the web');
}

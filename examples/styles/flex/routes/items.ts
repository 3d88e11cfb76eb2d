import type { RouteGroup } from 'micro-toolkit';

export default function items(router: RouteGroup): void {
  router.get('items/{id:int}', (id: number) => ({ id }));
  router.put('items/{id:int}/details{other:string}', (id: number, other: string) => ({ id, other }));
  router.get('items/under/{price:float}/{used:bool}', (price: number, used: boolean) => ({ price, used }));
}

// Installs this package, and each peer, into an empty project, and prints what lands on the disk: node bench/size.js
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { manifest, sh, tarball } from '../test/package/install.js';
import { scratch } from '../test/support/scratch.js';

const peers = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8')).dependencies;
const named = (...names) => Object.fromEntries(names.map((name) => [name, peers[name]]));
const NEST = ['@nestjs/core', '@nestjs/common', '@nestjs/platform-express', 'reflect-metadata', 'rxjs'];

const PROJECTS = {
  [manifest.name]: { [manifest.name]: `file:${await tarball()}` },
  Fastify: named('fastify'),
  Nest: named(...NEST),
  'Nest with its validation': named(...NEST, 'class-validator', 'class-transformer'),
};

/** Each installed package by its place, with the bytes of its own files and the places of those that it needs. */
async function install(dependencies) {
  const folder = scratch({ 'package.json': JSON.stringify({ dependencies }) });
  await sh(folder, 'npm install --omit=dev --ignore-scripts');
  const nodes = JSON.parse(await sh(folder, 'npm query ":root *"'));
  return new Map(
    nodes.map(({ location, to }) => [location, { needs: to, bytes: bytesIn(path.join(folder, location)) }]),
  );
}

function bytesIn(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules')
    .map((entry) => (entry.isDirectory() ? bytesIn : (file) => lstatSync(file).size)(path.join(folder, entry.name)))
    .reduce((sum, bytes) => sum + bytes, 0);
}

/** The places that can be reached from `start` without passing through `avoided`. */
function reached(packages, start, avoided) {
  const places = new Set([start]);
  for (const place of places) {
    for (const next of packages.get(place).needs) if (next !== avoided) places.add(next);
  }
  return places;
}

function row(label, packages) {
  const bytes = packages.reduce((sum, { bytes }) => sum + bytes, 0);
  return `| ${label} | ${packages.length} | ${(bytes / 1e6).toFixed(2)} |`;
}

const installs = {};
for (const [label, dependencies] of Object.entries(PROJECTS)) installs[label] = await install(dependencies);

console.log('| Install | Packages | MB |\n| --- | --: | --: |');
for (const [label, packages] of Object.entries(installs)) console.log(row(label, [...packages.values()]));

const own = installs[manifest.name];
const top = `node_modules/${manifest.name}`;
console.log('\n| There only because of | Packages | MB |\n| --- | --: | --: |');
console.log(row('The toolkit itself', [own.get(top)]));
for (const name of Object.keys(manifest.dependencies)) {
  const kept = reached(own, top, `node_modules/${name}`);
  console.log(
    row(
      name,
      [...own].filter(([place]) => !kept.has(place)).map(([, facts]) => facts),
    ),
  );
}

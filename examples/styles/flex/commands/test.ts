import type { CommandGroup } from 'micro-toolkit';

export default function test(commands: CommandGroup): void {
  commands.cli('test/cleanup', 'Cleans up.').matchRoute(() => 'Clean');

  commands
    .cli('test/run', 'Runs a test.')
    .addParameter('param1', 'int', true, 'How many.')
    .addParameter('param2', 'string', false, 'A label.')
    .matchRoute((param1: number, param2 = 'run') => `${param2} × ${param1}`);
}

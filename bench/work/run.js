// Runs one part of the second table in a process of its own, so that no part shapes the code that another runs on.
const { measure } = await import(`./${process.argv[2]}.js`);
console.log(JSON.stringify(await measure()));

import { expect } from 'chai';

/** The error that `work` throws or rejects with, which must have the given code. */
export async function failure(code, work) {
  let error;
  try {
    await work();
  } catch (thrown) {
    error = thrown;
  }
  expect(error, `an error with the code ${code}`).to.be.an('error');
  expect(error.code, error.stack).to.equal(code);
  return error;
}

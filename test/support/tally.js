/** Ends the run with one line, and with what was skipped, which jest does not say. In CI a skip is a failure. */
export default class Tally {
  onRunComplete(
    _contexts,
    { testResults, numPassedTests, numFailedTests, numRuntimeErrorTestSuites, numPendingTests },
  ) {
    const skipped = testResults.flatMap((file) => file.testResults).filter((test) => test.status === 'pending');
    for (const title of new Set(skipped.map((test) => test.ancestorTitles.join(' › '))))
      console.log(`Skipped: ${title}`);
    console.log(
      `${numPassedTests} passed, ${numFailedTests + numRuntimeErrorTestSuites} failed, ${numPendingTests} skipped`,
    );
    if (process.env.CI && numPendingTests > 0) this.error = new Error('No test may be skipped in CI');
  }

  getLastError() {
    return this.error;
  }
}

// Ends what start-api-proxy.ts began.

export default function stopApiProxy(): void {
  process.kill(Number(process.env.CHERT_TEST_API_PID));
}

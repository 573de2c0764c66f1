// OpenTelemetry's usual set-up. The test names the service, the endpoints and the encoding.
const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { MongoDBInstrumentation } = require('@opentelemetry/instrumentation-mongodb');
const { MongooseInstrumentation } = require('@opentelemetry/instrumentation-mongoose');
const { defaultResource, resourceFromAttributes } = require('@opentelemetry/resources');
const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

const { service, endpoints, encoding, compression, hasValues } = JSON.parse(process.env.TELEMETRY);
const { OTLPTraceExporter } = require(`@opentelemetry/exporter-trace-otlp-${encoding === 'json' ? 'http' : 'proto'}`);

const provider = new NodeTracerProvider({
  resource: defaultResource().merge(resourceFromAttributes({ 'service.name': service })),
  spanProcessors: endpoints.map(
    (endpoint) => new BatchSpanProcessor(new OTLPTraceExporter({ url: `${endpoint}/v1/traces`, compression })),
  ),
});
provider.register();
new HttpInstrumentation();
new ExpressInstrumentation();
new MongoDBInstrumentation({ enhancedDatabaseReporting: hasValues });
new MongooseInstrumentation();

/** Serves until standard input ends, then sends the last spans. */
module.exports = function serve(app) {
  const server = app.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
  process.stdin.resume().on('end', () => server.close(() => provider.shutdown().then(() => process.exit(0))));
};

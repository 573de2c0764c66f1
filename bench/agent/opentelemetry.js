// OpenTelemetry's http and mongodb instrumentation. With no endpoint to send them to, it drops its spans.
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-proto');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { MongoDBInstrumentation } = require('@opentelemetry/instrumentation-mongodb');
const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

const otlp = process.env.OTEL_EXPORTER_OTLP_ENDPOINT && new OTLPTraceExporter();
global.spanCount = 0;
const exporter = {
  export(spans, done) {
    global.spanCount += spans.length;
    if (otlp) otlp.export(spans, done);
    else done({ code: 0 });
  },
  shutdown: async () => undefined,
};
new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register();
new HttpInstrumentation().enable();
new MongoDBInstrumentation().enable();

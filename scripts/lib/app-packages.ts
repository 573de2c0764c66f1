import { installPackages } from './packages';

const MONGOOSE = { mongoose: '8.24.15', mongodb: '6.20.0' };

export const frameworks = (): string =>
  installPackages('frameworks', {
    ...MONGOOSE,
    '@hono/node-server': '2.1.13',
    '@koa/router': '15.7.0',
    '@nestjs/common': '11.2.14',
    '@nestjs/core': '11.2.14',
    '@nestjs/platform-express': '11.2.14',
    '@types/node': '20.19.43',
    express: '4.22.3',
    fastify: '5.12.10',
    graphql: '16.15.0',
    'graphql-http': '1.23.1',
    hono: '4.13.27',
    koa: '3.3.0',
    nodemon: '3.1.14',
    'reflect-metadata': '0.2.2',
    rxjs: '7.8.2',
    typescript: '5.9.3',
  });

export const nestMongoose = (): string =>
  installPackages('nest-mongoose', {
    ...MONGOOSE,
    '@nestjs/common': '11.2.14',
    '@nestjs/core': '11.2.14',
    '@nestjs/mongoose': '11.0.4',
    '@types/node': '20.19.43',
    'reflect-metadata': '0.2.2',
    rxjs: '7.8.2',
    typescript: '5.9.3',
  });

export const nestCli = (): string =>
  installPackages('nest-cli', {
    ...MONGOOSE,
    '@nestjs/cli': '11.0.10',
    '@types/node': '20.19.43',
    typescript: '5.9.3',
  });

export const nextJs = (): string =>
  installPackages('next', { ...MONGOOSE, next: '15.5.31', react: '19.3.1', 'react-dom': '19.3.1' });

export const openTelemetry = (): string =>
  installPackages('opentelemetry', {
    ...MONGOOSE,
    '@opentelemetry/api': '1.9.0',
    '@opentelemetry/exporter-trace-otlp-proto': '0.208.0',
    '@opentelemetry/instrumentation-http': '0.208.0',
    '@opentelemetry/instrumentation-mongodb': '0.61.0',
    '@opentelemetry/sdk-trace-node': '2.2.0',
  });

export const testRunners = (): string =>
  installPackages('test-runners', {
    ...MONGOOSE,
    express: '4.22.3',
    jest: '30.5.2',
    supertest: '7.3.2',
    vitest: '3.2.4',
    vite: '6.3.5',
  });

/** Two small services with OpenTelemetry's usual instrumentation, and an exporter for each encoding. */
export const tracedServices = (): string =>
  installPackages('traced-services', {
    ...MONGOOSE,
    '@opentelemetry/api': '1.9.0',
    '@opentelemetry/exporter-trace-otlp-http': '0.208.0',
    '@opentelemetry/exporter-trace-otlp-proto': '0.208.0',
    '@opentelemetry/instrumentation-express': '0.57.0',
    '@opentelemetry/instrumentation-http': '0.208.0',
    '@opentelemetry/instrumentation-mongodb': '0.61.0',
    '@opentelemetry/instrumentation-mongoose': '0.55.0',
    '@opentelemetry/resources': '2.2.0',
    '@opentelemetry/sdk-trace-node': '2.2.0',
    express: '4.22.3',
  });

/** Knex and its driver with their instrumentation, and PostgreSQL compiled to WebAssembly. For use beside `tracedServices`. */
export const tracedPostgres = (): string =>
  installPackages('traced-postgres', {
    '@electric-sql/pglite': '0.3.14',
    '@electric-sql/pglite-socket': '0.0.19',
    '@opentelemetry/api': '1.9.0',
    '@opentelemetry/instrumentation-knex': '0.53.0',
    '@opentelemetry/instrumentation-pg': '0.61.0',
    knex: '3.1.0',
    pg: '8.16.3',
  });

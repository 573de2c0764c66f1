// The commands that need the TypeScript compiler. They are a bundle of their own, so that the others start quickly.
export { check } from './check';
export { fix } from './fix';
export { fixAndVerify } from './fix-and-verify';
export { report } from './report';
export { scan } from './scan';
export { updateHelpers } from './update-helpers';

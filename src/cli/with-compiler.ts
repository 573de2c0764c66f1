// The commands that need the TypeScript compiler, the analysis or a driver. They are a bundle of their own, so that the others start quickly.
export { check } from './check';
export { explain } from './explain';
export { fix } from './fix';
export { fixAndVerify } from './fix-and-verify';
export { report } from './report';
export { scan } from './scan';
export { send } from './send';
export { updateHelpers } from './update-helpers';

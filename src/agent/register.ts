import { register } from './main';

register();

import { insertCode } from './insert-code';
import { newStudy } from './new-study';

export default [insertCode, newStudy];

import { ARGUMENTS } from '../../languages/python/lines';

/** `Book.objects.filter(…).first()`, or `author.book_set.all()`. */
export interface ManagerCall {
  /** Only for a model's own manager. */
  model?: string;
  manager: string;
  methods: string[];
}

const FIRST_METHOD =
  'a?(?:all|count|exists|filter|exclude|order_by|values|values_list|first|last|latest|earliest|get|get_or_create|update_or_create|aggregate|annotate|select_related|prefetch_related|select_for_update|only|defer|distinct|using|iterator)';
const CALL = new RegExp(String.raw`(?:\b([A-Z]\w*))?\.(\w+)(?=(\.${FIRST_METHOD}\(.*))`, 'g');
const NEXT_METHOD = new RegExp(String.raw`\.(\w+)(?:${ARGUMENTS}|\(.*)`, 'gy');
const SHORTCUT = /\ba?get_object_or_404\(\s*([A-Z]\w*)\s*,/g;

export function managerCallsIn(code: string): ManagerCall[] {
  const calls = [...code.matchAll(CALL)].map(([, model, manager = '', chain = '']) => ({
    model,
    manager,
    methods: [...chain.matchAll(NEXT_METHOD)].map(([, method = '']) => method),
  }));
  return [
    ...calls,
    ...[...code.matchAll(SHORTCUT)].map(([, model]) => ({ model, manager: 'objects', methods: ['get'] })),
  ];
}

import ts from 'typescript';
import { claim, declareName, replace } from '../../../languages/javascript/edit/draft';
import { variableOf } from '../../../languages/javascript/queries/usage';
import { type Refactoring, refuse } from '../../../refactor/refactoring';
import { keyOnlyUseOf } from '../rules/key-only-fetch';

/**
 *     const author = await User.findById(post.author);     →     const authorId = post.author;
 *     return { author: author?._id };                            return { author: authorId };
 */
export const useKey: Refactoring = {
  kind: 'use-key',
  rule: 'key-only-fetch',
  isPreferred: false,
  promise: 'Not quite the same: an id that points at no document is now passed on, and an id that was text stays text.',
  title: ({ collection }) => `Use the key and skip the look-up in ${collection}`,
  prepare({ path: { query } }) {
    const use = keyOnlyUseOf(query);
    const variable = variableOf(query);
    const isPlain = use?.reads.every(
      (read) => ts.isPropertyAccessExpression(read) && read.expression.getText() === variable?.name.getText(),
    );
    if (!use || !variable?.initializer || variable.type || !isPlain) {
      return refuse(
        'The result is not held in a plain variable. Write the key in place of the look-up by hand.',
        query.call,
      );
    }
    return {
      roundTripsLeft: 0,
      write(draft) {
        if (!claim(draft, query.call)) return;
        const name = declareName(draft, variable.parent.parent.parent, [
          `${variable.name.getText()}Id`,
          `${variable.name.getText()}Key`,
        ]);
        replace(draft, variable, `${name} = ${use.key.getText()}`);
        for (const read of use.reads) {
          const isText = ts.isPropertyAccessExpression(read) && read.name.text === 'id';
          replace(draft, read, isText ? `${name}${read.questionDotToken ? '?' : ''}.toString()` : name);
        }
      },
    };
  },
};

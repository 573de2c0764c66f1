import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { QueryPlan } from '../../report/view/query-plan';
import { useViewer } from '../state';
import { IconButton } from './controls';

/** A button that asks the database for a round trip's plan, and then the plan. A report has no database to ask. */
export function Explain({ request, index }: { request: number; index: number }): JSX.Element | null {
  const { host } = useViewer();
  const [plan, setPlan] = useState<QueryPlan>();
  const [isAsking, setAsking] = useState(false);
  const { explain } = host;
  if (!explain) return null;
  const ask = async (): Promise<void> => {
    if (isAsking) return;
    setAsking(true);
    setPlan(await explain(request, index));
    setAsking(false);
  };
  return (
    <div class="plan" aria-live="polite">
      <button class="link" title="Ask the database how it runs this query" onClick={ask}>
        {isAsking ? 'Asking the database…' : plan ? 'Explain again' : 'Explain'}
      </button>
      {plan && <p>{plan.summary}</p>}
      {plan && <pre>{plan.stages.join('\n')}</pre>}
      {plan?.missingIndexes.map((text) => (
        <p class="with-icon" key={text}>
          <span>
            It lacks this index: <code>{text}</code>
          </span>
          <IconButton icon="copy" label="Copy the command" onClick={() => host.send({ type: 'copy', text })} />
        </p>
      ))}
    </div>
  );
}

import type { JSX } from 'preact';
import type { Baseline } from '../messages';
import { IconButton } from '../parts/controls';
import { MEASURES, routesOf, withFindings, worstRequest } from '../requests/arrange';
import { useViewer } from '../state';
import { Change } from './change';

export function CompareRecordings({ baseline }: { baseline: Baseline }): JSX.Element {
  const { overview, status, set } = useViewer();
  const [before, after] = [baseline.rows, overview.rows].map(
    (rows) => new Map(routesOf(withFindings(rows, [])).map((route) => [route.name, route])),
  );
  const routes = [...new Set([...before!.keys(), ...after!.keys()])]
    .map((name) => {
      const [was, now] = [before!.get(name), after!.get(name)];
      return { name, was, now, gap: was && now ? Math.abs(now.median.roundTrips - was.median.roundTrips) : -1 };
    })
    .sort((a, b) => b.gap - a.gap);

  return (
    <div class="scroller compare" tabIndex={0} role="region" aria-label="Two recordings compared">
      <div class="heading">
        <h2 class="cut spacer">{`${baseline.title} → ${status.title}`}</h2>
        <IconButton
          icon="close"
          label="Close the comparison"
          onClick={() => set({ baseline: undefined, tab: 'requests' })}
        />
      </div>
      <table>
        <caption class="muted">
          The median of each route, with the largest change first. Choose a route to see both timelines.
        </caption>
        <thead>
          <tr>
            <th>Route</th>
            {['Requests', 'Round trips', 'Database', 'Total'].map((label) => (
              <th key={label} class="number change">
                {label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {routes.map(({ name, was, now }) => (
            <tr key={name}>
              <th scope="row">
                {was && now ? (
                  <button
                    class="link"
                    onClick={() =>
                      set({
                        pair: {
                          before: { id: worstRequest(was).id, isBaseline: true },
                          after: { id: worstRequest(now).id },
                        },
                      })
                    }
                  >
                    {name}
                  </button>
                ) : (
                  name
                )}
              </th>
              <td class="number muted">{`${was?.requests.length ?? 0} → ${now?.requests.length ?? 0}`}</td>
              {MEASURES.map((measure) => (
                <Change
                  key={measure}
                  before={was?.median[measure]}
                  after={now?.median[measure]}
                  isTime={measure !== 'roundTrips'}
                />
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

import type { JSX } from 'preact';
import { useLayoutEffect, useReducer } from 'preact/hooks';
import { Banners } from './banners';
import { CompareRecordings } from './compare/compare-recordings';
import { CompareRequests } from './compare/compare-requests';
import { Verification } from './compare/verification';
import { FindingsView } from './findings/findings-view';
import { ScanView } from './findings/scan-view';
import type { Host } from './messages';
import { Empty } from './parts/empty';
import { RequestsView } from './requests/requests-view';
import { INITIAL_STATE, reduce, ViewerContext, type State } from './state';
import { Toolbar } from './toolbar';
import { Welcome } from './welcome';

export function App({ host }: { host: Host }): JSX.Element {
  const [state, change] = useReducer(reduce, INITIAL_STATE);
  useLayoutEffect(() => host.subscribe(change), []);

  const { status, overview, tab, pair, baseline, verification } = state;
  if (status?.error) return <Empty icon="error" title="This recording cannot be shown" text={status.error} />;
  if (!status || !overview) return <Empty icon="loading" title="Reading the recording…" />;

  const set = (part: Partial<State>): void => change({ type: 'set', state: part });
  const viewer = { ...state, status, overview, host, set };
  if (status.source === 'scan') {
    return (
      <ViewerContext.Provider value={viewer}>
        <ScanView />
      </ViewerContext.Provider>
    );
  }
  return (
    <ViewerContext.Provider value={viewer}>
      <Toolbar />
      <Banners />
      <div class="page" id="page" role="tabpanel" aria-labelledby={`tab-${tab}`}>
        {/* Hidden and not removed, so that its filter, order and zoom are there on return. */}
        <div class="page" hidden={tab !== 'requests'}>
          {overview.rows.length > 0 ? <RequestsView /> : <Welcome />}
        </div>
        {tab === 'findings' && <FindingsView />}
        {tab === 'verify' && verification && <Verification {...verification} />}
        {tab === 'compare' &&
          (pair ? <CompareRequests {...pair} /> : baseline && <CompareRecordings baseline={baseline} />)}
      </div>
    </ViewerContext.Provider>
  );
}

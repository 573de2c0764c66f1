import { useEffect, useState } from 'preact/hooks';
import type { RequestDetail } from '../report/view/model';
import type { RequestRef } from './messages';
import { useViewer } from './state';

/** What `load` gives for `subject`. A new `version` loads it again, and keeps the old value on screen meanwhile. */
export function useLoaded<Value>(
  subject: string,
  version: string,
  load: () => Promise<Value | undefined>,
): Value | undefined {
  const [loaded, setLoaded] = useState<{ subject: string; value?: Value }>();
  useEffect(() => {
    let isWanted = true;
    void load().then((value) => isWanted && setLoaded({ subject, value }));
    return () => void (isWanted = false);
  }, [subject, version]);
  return loaded?.subject === subject ? loaded.value : undefined;
}

export function useRequestDetail(ref: RequestRef): RequestDetail | undefined {
  const { host, overview } = useViewer();
  const row = overview.rows.find(({ id }) => id === ref.id);
  const { sourceRevision, behind } = overview.analysed ?? {};
  const version = JSON.stringify([row, sourceRevision, behind?.includes(ref.id)]);
  return useLoaded(JSON.stringify(ref), version, () => host.loadRequest(ref));
}

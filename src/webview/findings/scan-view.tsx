import type { JSX } from 'preact';
import { Banners } from '../banners';
import { Empty } from '../parts/empty';
import { useViewer } from '../state';
import { FindingsView } from './findings-view';

export function ScanView(): JSX.Element {
  const { status, overview } = useViewer();
  const isScanning = !overview.analysed && overview.notices.length === 0;
  return (
    <>
      <h1 class="for-readers">{status.title}</h1>
      <Banners />
      <div class="page">
        {isScanning && <Empty icon="loading" title="Scanning the workspace…" />}
        {overview.analysed && <FindingsView />}
      </div>
    </>
  );
}

import type { JSX } from 'preact';
import { formatCount, plural } from './format';
import { isOfSpans } from './messages';
import { ActionButton, Icon } from './parts/controls';
import { useViewer, type State } from './state';

export function Toolbar(): JSX.Element {
  const { status, overview } = useViewer();
  const isEmpty = overview.rows.length === 0;
  return (
    <div class="toolbar top">
      <h1 class="for-readers">{status.title}</h1>
      <Tabs />
      <span class="spacer" />
      {status.source === 'live' && <RecorderControls />}
      {status.source === 'listener' && <ListenerControls />}
      {status.source === 'report' ? (
        <span class="muted cut">{status.title}</span>
      ) : (
        <>
          {(status.source === 'live' || status.source === 'listener') && (
            <ActionButton action="clear" icon="clear-all" label="Clear" disabled={isEmpty} />
          )}
          {status.source !== 'file' && (
            <ActionButton action="save" icon="save" label="Save recording" disabled={isEmpty} />
          )}
          {!isOfSpans(status) && (
            <ActionButton action="verify" icon="verified" label="Verify against the changed app" disabled={isEmpty} />
          )}
          <ActionButton action="export" icon="export" label="Export as HTML" disabled={isEmpty} />
          <ActionButton action="compare" icon="git-compare" label="Compare with a saved recording" disabled={isEmpty} />
        </>
      )}
    </div>
  );
}

function Tabs(): JSX.Element {
  const { overview, tab, pair, baseline, verification, set } = useViewer();
  const tabs: { name: State['tab']; label: string; count?: number }[] = [
    { name: 'requests', label: 'Requests', count: overview.rows.length },
    { name: 'findings', label: 'Findings', count: overview.cards.filter(({ isStale }) => !isStale).length },
  ];
  if (pair ?? baseline) tabs.push({ name: 'compare', label: 'Compare' });
  if (verification) tabs.push({ name: 'verify', label: 'Verify' });

  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
    const next = step && tabs.at((tabs.findIndex(({ name }) => name === tab) + step) % tabs.length);
    if (!next) return;
    set({ tab: next.name });
    document.getElementById(`tab-${next.name}`)?.focus();
  };
  return (
    <div class="tabs" role="tablist" aria-label="Views" onKeyDown={onKeyDown}>
      {tabs.map(({ name, label, count }) => (
        <button
          key={name}
          id={`tab-${name}`}
          role="tab"
          aria-controls="page"
          aria-selected={name === tab}
          tabIndex={name === tab ? 0 : -1}
          onClick={() => set({ tab: name })}
        >
          {label} {!!count && <span class="badge">{formatCount(count)}</span>}
        </button>
      ))}
    </div>
  );
}

function ListenerControls(): JSX.Element {
  const { listensOn } = useViewer().status;
  return (
    <>
      <span class={listensOn ? 'recorder on' : 'recorder off'} role="status" title={listensOn}>
        <Icon name={listensOn ? 'circle-large-filled' : 'circle-large-outline'} />{' '}
        <span class="cut">{listensOn ? 'Listening' : 'Not listening'}</span>
      </span>
      {listensOn ? (
        <ActionButton action="stopListening" icon="debug-stop" label="Stop listening" />
      ) : (
        <ActionButton action="listen" icon="radio-tower" label="Listen" />
      )}
      <span class="divider" />
    </>
  );
}

function RecorderControls(): JSX.Element {
  const { recorder = 'off', activity, isTrusted } = useViewer().status;
  const processes = activity?.apps ?? [];
  const state = recorder === 'on' ? (activity?.state ?? 'waiting') : recorder;
  const apps = processes.length > 1 ? plural(processes.length, 'app') : (processes[0] ?? '');
  const { icon, text } = {
    off: { icon: 'circle-large-outline', text: 'Not recording' },
    recording: { icon: 'circle-large-filled', text: `Recording ${apps}` },
    waiting: { icon: 'circle-large-outline', text: 'Waiting for an app' },
    restarting: { icon: 'sync', text: 'Waiting for the app' },
    lost: { icon: 'warning', text: 'Nothing is being recorded' },
    paused: { icon: 'debug-pause', text: 'Paused' },
  }[state];
  return (
    <>
      <span class={`recorder ${state === 'recording' ? 'on' : state}`} role="status" title={processes.join('\n')}>
        <Icon name={icon} /> <span class="cut">{text}</span>
      </span>
      {recorder !== 'off' && (
        <ActionButton
          {...(recorder === 'on'
            ? { action: 'pause', icon: 'debug-pause', label: 'Pause' }
            : { action: 'resume', icon: 'debug-continue', label: 'Resume' })}
        />
      )}
      <ActionButton
        {...(recorder === 'off'
          ? { action: 'start', icon: 'record', label: 'Start recording' }
          : { action: 'stop', icon: 'debug-stop', label: 'Stop recording' })}
        disabled={!isTrusted}
      />
      <ActionButton action="attach" icon="plug" label="Attach to a running process" disabled={!isTrusted} />
      <span class="divider" />
    </>
  );
}

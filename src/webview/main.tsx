import { render } from 'preact';
import { App } from './app';
import { editorHost } from './editor-host';
import { reportHost } from './report-host';

render(<App host={'acquireVsCodeApi' in window ? editorHost() : reportHost()} />, document.getElementById('viewer')!);

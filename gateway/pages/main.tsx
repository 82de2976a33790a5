import { render } from 'preact';
import { App } from './app.js';
import './styles/base.css';
import './styles/shell.css';
import './styles/controls.css';
import './styles/dialogs.css';
import './styles/content.css';
import './styles/lists.css';
import './styles/station.css';
import './styles/work.css';
import './styles/floor.css';
import './styles/plan.css';
import './styles/reports.css';
import './styles/quality.css';
import './styles/setup.css';
import './styles/print.css';

render(<App />, document.body.appendChild(document.createElement('div')));

import type { ComponentChildren, VNode } from 'preact';
import { Page, type Parent, Tabs } from '../ui/layout.js';

const TABS: [string, string][] = [
  ['Jobs', '#/jobs'],
  ['Templates', '#/templates'],
  ['Bills of materials', '#/boms'],
  ['Users', '#/users'],
];

export const JobsSection = ({
  tab,
  actions,
  children,
}: Parent & { tab: string; actions: ComponentChildren }): VNode => (
  <Page title={tab} actions={actions}>
    <Tabs tabs={TABS} current={tab} />
    {children}
  </Page>
);

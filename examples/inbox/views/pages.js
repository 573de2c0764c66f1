const dateFormat = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' });

const escape = (text) => String(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const handleOf = (user) => (user ? `@${escape(user.handle)}` : 'a former member');

function inboxPage(rows) {
  const unread = rows.filter(({ message }) => message.unread).length;
  const items = rows.map(
    ({ message, sender, recipient }) => `
      <li class="${message.unread ? 'unread' : 'read'}">
        <a href="/messages/${message.id}">
          <span class="people">${handleOf(sender)} <small>to ${handleOf(recipient)}</small></span>
          <span class="subject">${escape(message.subject)}</span>
          <time>${dateFormat.format(message.sentAt)}</time>
        </a>
      </li>`,
  );
  return page('Inbox', `<h1>Inbox <small>${unread} unread</small></h1><ul>${items.join('')}</ul>`);
}

function unreadPage(rows) {
  const items = rows.map(
    ({ message, handle }) => `
      <li class="unread">
        <a href="/messages/${message.id}">
          <span class="people">${handleOf(handle && { handle })}</span>
          <span class="subject">${escape(message.subject)}</span>
          <time>${dateFormat.format(message.sentAt)}</time>
        </a>
      </li>`,
  );
  return page('Unread', `<h1>Unread</h1><ul>${items.join('')}</ul>`);
}

function messagePage({ subject, body, sender, recipient, sentAt }) {
  return page(
    subject,
    `<h1>${escape(subject)}</h1>
    <article>
      <small>${handleOf(sender)} to ${handleOf(recipient)}, ${dateFormat.format(sentAt)}</small>
      <p>${escape(body ?? '')}</p>
    </article>`,
  );
}

function notFoundPage() {
  return page('Not found', '<h1>There is no such message</h1>');
}

function page(title, content) {
  return `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>${escape(title)} · Team inbox</title>
  <link rel="icon" href="data:," />
  <link rel="stylesheet" href="/style.css" />
  <header><a href="/inbox">Team inbox</a></header>
  <main>${content}</main>
</html>`;
}

module.exports = { inboxPage, messagePage, notFoundPage, unreadPage };

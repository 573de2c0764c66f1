const http = require('node:http');

/** Serves `/name/argument` from `routes[name](argument, request, response)`, and ends abruptly at `/quit`. */
module.exports = function serve(routes) {
  const server = http.createServer(async (request, response) => {
    const [, name, argument] = request.url.split(/[/?]/);
    if (name === 'quit') process.exit(0);
    try {
      response.end(JSON.stringify(await routes[name](argument, request, response)));
    } catch (error) {
      response.statusCode = 500;
      response.end(`${error.name}: ${error.message}`);
    }
  });
  return server.listen(0, '127.0.0.1', () => console.log(`listening on ${server.address().port}`));
};

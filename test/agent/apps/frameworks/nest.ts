import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { authors, connect } from '../models';

@Controller('posts')
class PostsController {
  @Get(':slug')
  show() {
    return authors(); // @controller
  }
}

@Module({ controllers: [PostsController] })
class AppModule {}

connect().then(async () => {
  const app = await NestFactory.create(AppModule, { logger: false });
  const server = await app.listen(0, '127.0.0.1');
  console.log(`listening on ${server.address().port}`);
});

FROM node:24-slim AS build
WORKDIR /app
COPY . .
RUN npm ci && npm run build && npm prune --omit=dev

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/package.json /app/tsconfig.json /app/config.xml ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
# A place to write to, for a SQLite database or a log file.
RUN install -d -o node -g node var
ENV NODE_ENV=production HOST=0.0.0.0
USER node
EXPOSE 8080
# Not `npm start`: the server itself must get SIGTERM to stop gracefully.
CMD ["node_modules/.bin/micro-toolkit", "serve"]

# Untested: this file has never been built.
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
# Fonts for text that is sent over HTTP.
RUN apt-get update \
  && apt-get install -y --no-install-recommends fontconfig fonts-dejavu-core fonts-noto-core \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /data \
  && ln -s /app/dist/server/cli/codoodle.cjs /usr/local/bin/codoodle
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
ENV NODE_ENV=production CODOODLE_HOST=0.0.0.0 CODOODLE_DATA=/data
USER node
VOLUME /data
EXPOSE 4700
ENTRYPOINT ["codoodle"]
CMD ["serve"]
